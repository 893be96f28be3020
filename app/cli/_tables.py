"""Results as tables that a person likes to read."""

import re
from pathlib import Path

from rich.console import Console
from rich.table import Table
from rich.text import Text

from earmark.app._paths import legible
from earmark.models.results import Result
from earmark.models.tasks.rounding import clock, percent


def console() -> Console:
    """Return a console on which names and labels stay plain text."""
    return Console(markup=False, highlight=False, emoji=False)


def print_result(path: Path, result: Result) -> None:
    """Print one file's answers."""
    out, audio = console(), result.audio
    name = re.sub(r"[\x00-\x1f\x7f]", "?", legible(path))
    facts = f"  {clock(audio.duration)}, {audio.codec}, {audio.sample_rate} Hz"
    out.print(Text.assemble((name, "bold"), (facts, "dim")), soft_wrap=True)
    table = Table(box=None, show_header=False, padding=(0, 0, 0, 2))
    for row in result.rows():
        detail = Text(f"  {row.detail}" if row.detail else "", "dim")
        table.add_row(row.title, _claim(row.text, row.confident) + detail)
    for window in result.timeline or []:
        verdicts = [
            _claim(f"{verdict.label} {percent(verdict.confidence)}", verdict.confident)
            for verdict in window.verdicts().values()
        ]
        span = f"{clock(window.start)}-{clock(window.end)}"
        table.add_row(span, Text(", ").join(verdicts) or "silence")
    if payloads := result.features.model_dump(exclude_none=True):
        table.add_row("Features", f"{', '.join(payloads)} (add --json to see them)")
    for warning in result.warnings:
        table.add_row("Note", Text(warning, "yellow"))
    out.print(table)
    out.print()


def _claim(text: str, confident: bool | None) -> Text:
    if confident is None:
        return Text(text)
    return Text.assemble((text, "bold green") if confident else (f"not sure: {text}", "yellow"))

"""Results as tables that a person likes to read."""

import re
from collections.abc import Sequence
from pathlib import Path

from rich.console import Console
from rich.table import Table
from rich.text import Text

from earmark.app._paths import legible
from earmark.models.results import GenreAnswer, InstrumentAnswer, LabelScore, Result, Verdict


def console() -> Console:
    """Return a console on which names and labels stay plain text."""
    return Console(markup=False, highlight=False, emoji=False)


def print_result(path: Path, result: Result) -> None:
    """Print one file's answers."""
    out, audio = console(), result.audio
    name = re.sub(r"[\x00-\x1f\x7f]", "?", legible(path))
    facts = f"  {_clock(audio.duration)}, {audio.codec}, {audio.sample_rate} Hz"
    out.print(Text.assemble((name, "bold"), (facts, "dim")), soft_wrap=True)
    table = Table(box=None, show_header=False, padding=(0, 0, 0, 2))
    if result.genre:
        _add_answer(table, "Genre", result.genre)
        _add_list(table, "Styles", result.genre.styles)
    if result.instrument:
        _add_answer(table, "Instrument", result.instrument)
        _add_list(table, "Heard", result.instrument.present)
    for window in result.timeline or []:
        verdicts = [_verdict(verdict) for verdict in (window.genre, window.instrument) if verdict]
        span = f"{_clock(window.start)}-{_clock(window.end)}"
        table.add_row(span, Text(", ").join(verdicts) or "silence")
    if payloads := result.features.model_dump(exclude_none=True):
        table.add_row("Features", f"{', '.join(payloads)} (add --json to see them)")
    for warning in result.warnings:
        table.add_row("Note", Text(warning, "yellow"))
    out.print(table)
    out.print()


def _add_answer(table: Table, title: str, answer: GenreAnswer | InstrumentAnswer) -> None:
    others = [score for score in answer.scores[1:] if score.score >= 0.01]
    rest = f"  then {_listed(others)}" if others else ""
    table.add_row(title, _verdict(answer) + Text(rest, "dim"))


def _add_list(table: Table, title: str, scores: Sequence[LabelScore]) -> None:
    if scores:
        table.add_row(title, _listed(scores))


def _verdict(verdict: Verdict) -> Text:
    text = f"{verdict.label} {verdict.confidence:.0%}"
    return Text.assemble(
        (text, "bold green") if verdict.confident else (f"not sure: {text}", "yellow")
    )


def _listed(scores: Sequence[LabelScore]) -> str:
    return ", ".join(f"{score.label} {score.score:.0%}" for score in scores)


def _clock(seconds: float) -> str:
    return "{}:{:02}".format(*divmod(round(seconds), 60))

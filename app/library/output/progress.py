"""What a person sees of a run: progress on standard error, results on standard output."""

import re
import sys
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn

from earmark.app._paths import legible
from earmark.app.library.writing.formats.base import MARKS, SEPARATOR, Fields

_CONTROL = re.compile("[\0-\t\x0b-\x1f\x7f-\x9f]")
_LOG_SECONDS = 15
_RATE_SECONDS = 40


def say(text: str) -> None:
    """Print a result. A file name can neither break the output nor steer the terminal."""
    print(_printable(text, sys.stdout.encoding))


def warn(text: str) -> None:
    """Print a notice on standard error."""
    print(_printable(text, sys.stderr.encoding), file=sys.stderr)


def show_change(path: str, before: Fields, after: Fields) -> None:
    """Print each field that differs."""
    say(path)
    for name in {**after, **before}:
        old, new = (SEPARATOR.join(fields.get(name, [])) or "(none)" for fields in (before, after))
        if old != new and name not in MARKS.values():
            say(f"  {name.lower()}: {old} -> {new}")


@contextmanager
def progress(total: int | None) -> Iterator[Callable[[], None]]:
    """Yield a function to call after each file: a bar on a terminal, else a line now and then.

    There is no `total` while the files are being listed.
    """
    console = Console(stderr=True, soft_wrap=True)
    terminal = console.is_terminal
    bar = Progress(
        BarColumn(),
        MofNCompleteColumn(),
        TextColumn("{task.description}"),
        console=console,
        transient=True,
        disable=not terminal,
        redirect_stdout=sys.stdout.isatty(),
    )
    task = bar.add_task("starting", total=total)
    # The rate is that of the recent past: a resumed run first flies through what it remembers.
    marks = deque([(time.monotonic(), 0)])
    done = 0

    def advance() -> None:
        nonlocal done
        done += 1
        now = time.monotonic()
        if now - marks[-1][0] < (0.1 if terminal else _LOG_SECONDS) and done != total:
            return
        while len(marks) > 1 and now - marks[0][0] > _RATE_SECONDS:
            marks.popleft()
        rate = (done - marks[0][1]) / max(now - marks[0][0], 1e-3)
        marks.append((now, done))
        left = timedelta(seconds=round(max(0, (total or 0) - done) / rate))
        pace = f"{rate:,.1f} files/s, " + ("reading tags" if total is None else f"{left} left")
        bar.update(task, completed=done, description=pace)
        if not terminal:
            warn(f"{done:,}{f'/{total:,}' if total else ''} files, {pace}")

    with bar:
        yield advance


def _printable(text: str, encoding: str | None) -> str:
    if text.isascii() and text.isprintable():
        return text
    text = _CONTROL.sub(lambda control: f"\\x{ord(control[0]):02x}", legible(text))
    return text.encode(encoding or "utf-8", "backslashreplace").decode(encoding or "utf-8")

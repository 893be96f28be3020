"""What a person sees of a run: progress on standard error, results on standard output."""

import re
import sys
import threading
import time
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from datetime import timedelta
from typing import TYPE_CHECKING, NamedTuple, Protocol

from earmark.app._paths import legible
from earmark.app.library.writing.formats.base import MARKS, SEPARATOR, Fields

if TYPE_CHECKING:
    from rich.progress import Progress

_CONTROL = re.compile("[\0-\t\x0b-\x1f\x7f-\x9f]")
_LOG_SECONDS = 15
_RATE_SECONDS = 40


def say(text: str) -> None:
    """Print a result. A file name can neither break the output nor steer the terminal."""
    print(_printable(text, sys.stdout.encoding) + "\n", end="")


def warn(text: str) -> None:
    """Print a notice on standard error."""
    print(_printable(text, sys.stderr.encoding) + "\n", end="", file=sys.stderr)  # in one piece


def show_change(path: str, before: Fields, after: Fields) -> None:
    """Print each field that differs."""
    say(path)
    for name in {**after, **before}:
        old, new = (SEPARATOR.join(fields.get(name, [])) or "(none)" for fields in (before, after))
        if old != new and name not in MARKS.values():
            say(f"  {name.lower()}: {old} -> {new}")


class Advance(Protocol):
    """Counts a file, from any thread. `pending` says that it is one of those to be analysed."""

    def __call__(self, pending: bool = False) -> None: ...


class _Mark(NamedTuple):
    time: float
    done: int
    analysed: int


class Pace:
    """The rate and the time left, by the recent past.

    Remembered files fly by, so while some are `pending` it is their rate alone that counts.
    """

    def __init__(self, total: int | None, pending: int, start: float) -> None:
        self.done = 0
        self._total, self._pending, self._analysed = total, pending, 0
        self._marks = deque([_Mark(start, 0, 0)])

    def count(self, pending: bool) -> None:
        """Note that a file is done."""
        self.done += 1
        self._analysed += pending

    def describe(self, now: float) -> str:
        """Return the rate and the time left, in words."""
        marks = self._marks
        while len(marks) > 1 and now - marks[1].time > _RATE_SECONDS:
            marks.popleft()
        then, done, analysed = marks[0]
        marks.append(_Mark(now, self.done, self._analysed))
        files, remaining = self.done - done, (self._total or 0) - self.done
        waiting = self._pending - self._analysed
        if waiting > 0 and self._analysed > analysed:
            files, remaining = self._analysed - analysed, waiting
        rate = files / max(now - then, 1e-3)
        if self._total is None:
            return f"{rate:,.1f} files/s, reading tags"
        if waiting > 0 and self._analysed == analysed:
            return f"{rate:,.1f} files/s, {waiting:,} still to analyse"
        return f"{rate:,.1f} files/s, {timedelta(seconds=round(max(0, remaining) / rate))} left"


@contextmanager
def progress(total: int | None, pending: int = 0) -> Iterator[Advance]:
    """Yield a function to call after each file: a bar on a terminal, else a line now and then.

    There is no `total` while the files are being listed. `pending` of them are to be analysed.
    """
    bar = _bar() if sys.stderr.isatty() else None
    task = bar.add_task("starting", total=total) if bar else None
    shown, lock = time.monotonic(), threading.Lock()
    pace, ended = Pace(total, pending, shown), False

    def advance(pending: bool = False) -> None:
        nonlocal shown
        with lock:
            pace.count(pending)
            now = time.monotonic()
            if ended or (now - shown < (0.1 if bar else _LOG_SECONDS) and pace.done != total):
                return
            shown, text = now, pace.describe(now)
            if bar and task is not None:
                bar.update(task, completed=pace.done, description=text)
            else:
                warn(f"{pace.done:,}{f'/{total:,}' if total else ''} files, {text}")

    try:
        with bar or nullcontext():
            yield advance
    finally:
        ended = True


def _bar() -> "Progress":
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn

    return Progress(
        BarColumn(),
        MofNCompleteColumn(),
        TextColumn("{task.description}"),
        console=Console(stderr=True, soft_wrap=True),
        transient=True,
        redirect_stdout=sys.stdout.isatty(),
    )


def _printable(text: str, encoding: str | None) -> str:
    if text.isascii() and text.isprintable():
        return text
    text = _CONTROL.sub(lambda control: f"\\x{ord(control[0]):02x}", legible(text))
    return text.encode(encoding or "utf-8", "backslashreplace").decode(encoding or "utf-8")

"""What a person sees of a run: progress on standard error, results on standard output."""

import re
import sys
import time
from collections import Counter, deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import timedelta

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn

from earmark.app._paths import legible
from earmark.app.library.formats.base import INFO_GENRE, OWN_GENRE, Fields
from earmark.app.library.plan import SEPARATOR, Write
from earmark.app.library.report import Row, Status

_CONTROL = re.compile("[\0-\t\x0b-\x1f\x7f-\x9f]")
_LOG_SECONDS = 15
_RATE_SECONDS = 40
_MOST_REASONS = 12
_WRITES = {
    Write.WRITTEN: "written",
    Write.WOULD_WRITE: "to write",
    Write.UNCHANGED: "already so",
    Write.KEPT: "kept their own genre",
    Write.DROPPED: "dropped by the map",
    Write.FAILED: "could not be written",
}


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
        if old != new and name != OWN_GENRE and (name != INFO_GENRE or name in before):
            say(f"  {name.lower()}: {old} -> {new}")


@contextmanager
def progress(total: int) -> Iterator[Callable[[], None]]:
    """Yield a function to call after each file: a bar on a terminal, else a line now and then."""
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
        left = timedelta(seconds=round(max(0, total - done) / rate))
        pace = f"{rate:,.1f} files/s, {left} left"
        bar.update(task, completed=done, description=pace)
        if not terminal:
            warn(f"{done:,}/{total:,} files, {pace}")

    with bar:
        yield advance


@dataclass
class Summary:
    """Counts of what happened, in memory that does not grow with the library."""

    skipped: int = 0
    remembered: int = 0
    statuses: Counter[Status] = field(default_factory=Counter)
    writes: Counter[Write] = field(default_factory=Counter)
    genres: Counter[str] = field(default_factory=Counter)
    reasons: Counter[str] = field(default_factory=Counter)

    @property
    def failures(self) -> int:
        """How many files could not be analysed or written."""
        return self.reasons.total()

    def add(self, row: Row) -> None:
        """Count a row."""
        self.statuses[row.status] += 1
        self.remembered += row.remembered
        if row.write:
            self.writes[row.write] += 1
        if row.status is Status.CLASSIFIED and row.genre_name:
            self.genres[row.genre_name] += 1
        if row.error is not None:
            reason = row.error if row.write else row.error_code or ""
            room = reason in self.reasons or len(self.reasons) < _MOST_REASONS
            self.reasons[reason if room else "other reasons"] += 1

    def show(self) -> None:
        """Print the counts, the reasons for failures and the spread of genres."""
        classified, unsure, failed = (self.statuses[status] for status in Status)
        say(
            f"{classified:,} classified, {unsure:,} unsure, {self.skipped:,} skipped, "
            f"{failed:,} failed"
        )
        say(f"{classified + unsure - self.remembered:,} analysed, {self.remembered:,} remembered")
        if self.writes:
            counts = (f"{self.writes[w]:,} {text}" for w, text in _WRITES.items() if self.writes[w])
            say("Tags: " + ", ".join(counts))
        if self.reasons:
            say("\nFailures")
            for reason, count in self.reasons.most_common():
                say(f"{count:>8,}  {reason}")
        if self.genres:
            say("\nGenres")
            width = max(map(len, self.genres))
            for genre, count in self.genres.most_common():
                share = count / self.genres.total()
                say(f"{count:>8,}  {genre:<{width}} {share:>5.0%}  {'#' * round(30 * share)}")


def _printable(text: str, encoding: str | None) -> str:
    text = _CONTROL.sub(lambda control: f"\\x{ord(control[0]):02x}", legible(text))
    return text.encode(encoding or "utf-8", "backslashreplace").decode(encoding or "utf-8")

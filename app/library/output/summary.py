"""What a run prints: a line for each album or file, then its counts and the next step."""

import os
from collections import Counter
from dataclasses import dataclass, field

from rich.cells import cell_len

from earmark.app.library.answers import FIELDS, POOLED, Answer
from earmark.app.library.output.progress import say
from earmark.app.library.output.report import Status
from earmark.app.library.scan.albums import Basis
from earmark.app.library.tagger import Outcome
from earmark.app.library.writing.formats.base import BPM, TAG_OF
from earmark.app.library.writing.plan import Policy, Write
from earmark.models.labels.spelling import display_name, padded
from earmark.models.rounding import percent

_MOST_REASONS = 12
_GENRE_WIDTH = 26
_CONTENT = {"speech": "Speech", "other": "Not music"}
_WRITES = {
    Write.WRITTEN: "written",
    Write.WOULD_WRITE: "to write",
    Write.UNCHANGED: "already so",
    Write.KEPT: "kept their own {}",
    Write.DROPPED: "dropped by the map",
    Write.FAILED: "could not be written",
}


@dataclass
class Summary:
    """Counts of what happened, in memory that does not grow with the library."""

    root: str
    policy: Policy
    skipped: Counter[str] = field(default_factory=Counter)
    remembered: int = 0
    fillable: int = 0
    """How many files have a sure answer for an empty field."""
    statuses: Counter[Status] = field(default_factory=Counter)
    writes: Counter[Write] = field(default_factory=Counter)
    sure: Counter[str] = field(default_factory=Counter)
    genres: Counter[str] = field(default_factory=Counter)
    reasons: Counter[str] = field(default_factory=Counter)

    @property
    def failures(self) -> int:
        """How many files could not be analysed or written."""
        return self.reasons.total()

    def add(self, outcome: Outcome) -> None:
        """Count a file, and print what it got. An album's genre is printed with its first track."""
        row = outcome.row
        self.statuses[row.status] += 1
        self.remembered += row.remembered
        if row.write:
            self.writes[row.write] += 1
        fillable = False
        for name in row.sure_fields:
            task = FIELDS[name]
            self.sure[name] += 1
            if text := self.policy.text(name, outcome.answers[task]):
                fillable = fillable or not outcome.tags.values(TAG_OF[task])
                if task is POOLED:
                    self.genres[text] += 1
        self.fillable += fillable
        if row.error is not None:
            reason = row.error if row.write else row.error_code or ""
            room = reason in self.reasons or len(self.reasons) < _MOST_REASONS
            self.reasons[reason if room else "other reasons"] += 1
        if outcome.answers:
            self._show_answers(outcome)

    def show(self) -> None:
        """Print the counts, what was skipped, the reasons for failures and the spread of genres."""
        classified, unsure, failed = (self.statuses[status] for status in Status)
        say(
            "\n" * bool(classified + unsure) + f"{classified:,} classified, {unsure:,} unsure, "
            f"{self.skipped.total():,} skipped, {failed:,} failed"
        )
        say(f"{classified + unsure - self.remembered:,} analysed, {self.remembered:,} remembered")
        several = len(self.policy.fields) > 1
        if self.writes:
            counts = (f"{self.writes[w]:,} {text}" for w, text in _WRITES.items() if self.writes[w])
            say("Tags: " + ", ".join(counts).format("tags" if several else self.policy.fields[0]))
        if several:
            say("Sure: " + ", ".join(f"{self.sure[name]:,} {name}" for name in self.policy.fields))
        if self.skipped:
            say("Skipped: " + ", ".join(f"{n:,} {kind}" for kind, n in self.skipped.most_common()))
        if self.reasons:
            say("\nFailures")
            for reason, count in self.reasons.most_common():
                say(f"{count:>8,}  {reason}")
        if self.genres:
            say("\nGenres")
            width = max(map(cell_len, self.genres))
            for genre, count in self.genres.most_common():
                share = count / self.genres.total()
                bar = "#" * round(30 * share)
                say(f"{count:>8,}  {padded(genre, width)} {percent(share):>5}  {bar}")

    def next_step(self, command: str, undo: str) -> str:
        """Return what to do next. `command` repeats the run without --write and --dry-run."""
        if written := self.writes[Write.WRITTEN]:
            return f"Next: to take back the tags of {_files(written)}, run\n  {undo}"
        if planned := self.writes[Write.WOULD_WRITE]:
            return f"Next: to make these changes to {_files(planned)}, run\n  {command} --write"
        if self.fillable and not self.writes:
            return (
                f"Next: no file was changed. To fill the empty tags of {_files(self.fillable)}, run"
                f"\n  {command} --write"
            )
        if self.failures:
            return "Next: mend what failed, and run the same command again."
        if self.statuses[Status.UNSURE] and self.policy.min_confidence is None:
            return (
                "Next: no sure answer is left for --write to add. To preview less sure ones, run"
                f"\n  {command} --min-confidence 0.5 --dry-run"
            )
        return "Next: nothing is left for --write to add. Run it again when you have new music."

    def _show_answers(self, outcome: Outcome) -> None:
        row = outcome.row
        path = row.path.removeprefix(self.root).lstrip("/") or os.path.basename(row.path)
        others = [name for name in self.policy.fields if FIELDS[name] is not POOLED]
        cells = [padded(self._cell(name, outcome), 8) for name in others]
        if row.genre_basis in (Basis.ALBUM, Basis.FOLDER):
            if outcome.heading:
                folder = os.path.dirname(path) or os.path.basename(self.root)
                title = f'"{row.album}" in ' if row.genre_basis is Basis.ALBUM else ""
                genre = self._genre(outcome.heading)
                say(f"{genre}  {title}{folder}/, from {row.genre_tracks} tracks")
            if cells:
                say("  ".join([" " * _GENRE_WIDTH, *cells, path]))
        else:
            own = [self._genre(outcome.heading)] if outcome.heading else []
            say("  ".join([*own, *cells, path]))

    def _genre(self, answer: Answer) -> str:
        name = self.policy.spelling.name(answer.value) or display_name(answer.value)
        text = f"{name} {percent(answer.confidence)}"
        if not self.policy.is_sure(answer):
            content = None if answer.in_scope else _CONTENT.get(answer.content or "")
            text = content or f"{text} (not sure)"
        return padded(text, _GENRE_WIDTH)

    def _cell(self, name: str, outcome: Outcome) -> str:
        task = FIELDS[name]
        text = name in outcome.row.sure_fields and self.policy.text(name, outcome.answers[task])
        return f"{text} BPM" if text and TAG_OF[task] == BPM else text or "-"


def _files(count: int) -> str:
    return f"{count:,} file{'s' * (count != 1)}"

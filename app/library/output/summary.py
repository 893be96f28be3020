"""How a run ends: its counts, what it held back, and the next step."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field

from rich.cells import cell_len

from earmark.app.library.output.held_back import FieldCounts, Offer
from earmark.app.library.output.progress import say
from earmark.app.library.output.report import Status
from earmark.app.library.tagger import Outcome
from earmark.app.library.writing.plan import Fate, Policy, Write
from earmark.models.labels.spelling import padded
from earmark.models.rounding import percent

_MOST_REASONS = 12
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

    policy: Policy
    fields: FieldCounts
    writing: bool
    """Whether the run changes files."""
    skipped: Counter[str] = field(default_factory=Counter)
    remembered: int = 0
    fillable: int = 0
    """How many files have a sure answer for an empty field."""
    statuses: Counter[Status] = field(default_factory=Counter)
    writes: Counter[Write] = field(default_factory=Counter)
    genres: Counter[str] = field(default_factory=Counter)
    reasons: Counter[str] = field(default_factory=Counter)

    @property
    def failures(self) -> int:
        """How many files could not be analysed or written."""
        return self.reasons.total()

    def add(self, outcome: Outcome) -> None:
        """Count a file."""
        row = outcome.row
        self.statuses[row.status] += 1
        self.remembered += row.remembered
        if row.write:
            self.writes[row.write] += 1
        self.fields.add(outcome)
        self.fillable += Fate.WRITE in outcome.fates.values()
        if "genre" in row.sure_fields and row.genre_name:
            self.genres[row.genre_name] += 1
        if row.error is not None:
            reason = row.error if row.write else row.error_code or ""
            room = reason in self.reasons or len(self.reasons) < _MOST_REASONS
            self.reasons[reason if room else "other reasons"] += 1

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
        if self.skipped:
            say("Skipped: " + ", ".join(f"{n:,} {kind}" for kind, n in self.skipped.most_common()))
        if lines := self.fields.lines(self.writing):
            say("\n".join(["\nFields", *(f"  {line}" for line in lines)]))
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

    def more(self, command: Callable[[str], str]) -> str:
        """Return how to fill more, or nothing. `command` repeats the run with other thresholds."""
        if not (offers := self.fields.offers()):
            return ""
        given = {name: self.policy.threshold(name) for name in self.policy.fields}
        lowered = given | {offer.field: offer.threshold for offer in offers}
        thresholds = ",".join(f"{name}={t:g}" for name, t in lowered.items() if t is not None)
        return "\n".join(
            [
                "Unsure answers are held back. By the models' calibration,",
                *map(_offered, offers),
                "To write those too, without analysing anything again, run",
                f"  {command(thresholds)} --write",
            ]
        )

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
        if self.fields.offers():
            return "Next: no sure answer is left for --write to add."
        return "Next: nothing is left for --write to add. Run it again when you have new music."


def _offered(offer: Offer) -> str:
    field, least, files, right, sharpens = offer
    text = f"  {field}={least:g} fills {files:,} more, about {percent(right)} right"
    return text + f", and puts a genre in place of the family of {_files(sharpens)}" * bool(
        sharpens
    )


def _files(count: int) -> str:
    return f"{count:,} file{'s' * (count != 1)}"

"""What happens to one file: recall or analyse it, decide, and perhaps write."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from earmark.app.library.analysers import Analyser
from earmark.app.library.errors import FILE_ERRORS, FileError, code_for, reason_for
from earmark.app.library.formats import read_tags
from earmark.app.library.formats.base import Fields, TagError, Tags
from earmark.app.library.index import Index, Record, stamp_of
from earmark.app.library.plan import Policy, Write
from earmark.app.library.processes import Processes
from earmark.app.library.report import Row, Status
from earmark.app.library.rewrite import check_replaceable, rewrite
from earmark.app.library.walk import Found
from earmark.models.audio.packets import read_packets

JournalEntry = Callable[[str, str, Fields, Fields], None]
"""Records a path, its real path, and its fields before and after."""


@dataclass(frozen=True)
class Outcome:
    """A file's row and, if its tags were or would be changed, its fields before and after."""

    row: Row
    change: tuple[Fields, Fields] | None = None


@dataclass(frozen=True)
class Tagger:
    """With `plans`, changes are worked out; they are made only if there is a `journal` too."""

    analyser: Analyser
    index: Index
    processes: Processes
    policy: Policy
    plans: bool = False
    journal: JournalEntry | None = None

    def recall(self, found: Found) -> Outcome | None:
        """Return the outcome if it takes no more than a look at the index."""
        if found.error:
            return _failed(found, found.error)
        try:
            stamp = stamp_of(found.real)
        except OSError as error:
            return _failed(found, error)
        record = self.index.get(found.real)
        if record is None or record.stamp != stamp or not self._is_current(record):
            return None
        row = self._row(found, record, remembered=True)
        if self.plans and row.status is Status.CLASSIFIED:
            plan = record.tags and self.policy.plan(record.tags, record.answer)
            if not isinstance(plan, Write):
                return None
            row.write = plan
        return Outcome(row)

    def process(self, found: Found) -> Outcome:
        """Do whatever the file needs. Safe to call from several threads, on different files."""
        try:
            record, remembered = self._learn(found.real)
        except FILE_ERRORS as error:
            return _failed(found, error)
        row = self._row(found, record, remembered)
        if not self.plans or row.status is not Status.CLASSIFIED:
            return Outcome(row)
        try:
            return self._write(found, record, row)
        except FILE_ERRORS as error:
            row.write, row.error_code = Write.FAILED, "not_written"
            row.error = f"Not tagged: {reason_for(error).rstrip('.')}."
            return Outcome(row)

    def _is_current(self, record: Record) -> bool:
        genre, instrument = self.analyser.genre, self.analyser.instrument
        return (record.answer.genre_model, record.answer.instrument_model) == (
            f"{genre.name}@{genre.version}",
            f"{instrument.name}@{instrument.version}",
        )

    def _learn(self, real: str) -> tuple[Record, bool]:
        stamp = stamp_of(real)
        old = self.index.get(real)
        if old and old.stamp == stamp:
            audio, tags = old.audio, old.tags
        else:
            audio, tags = self.processes.call(_inspect, Path(real))
        if old and self._is_current(old) and (old.stamp == stamp or (audio and audio == old.audio)):
            record, remembered = Record(stamp, audio, tags, old.answer), True
        else:
            record, remembered = Record(stamp, audio, tags, self.analyser(Path(real))), False
        if stamp_of(real) != stamp:
            raise FileError("changed_file", "The file changed while it was read. Run again.")
        self.index.put(real, record)
        return record, remembered

    def _write(self, found: Found, record: Record, row: Row) -> Outcome:
        # Where the tags could not be read before, reading them again raises the reason.
        tags = record.tags or self.processes.call(read_tags, Path(found.real))
        plan = self.policy.plan(tags, record.answer)
        if isinstance(plan, Write):
            row.write = plan
            return Outcome(row)
        if self.journal is None:
            check_replaceable(found.real)
            row.write = Write.WOULD_WRITE
        else:
            note = partial(self.journal, found.path, found.real, tags.fields, plan)
            written = rewrite(found.real, record.stamp, plan, self.processes, note)
            self.index.put(found.real, replace(record, stamp=stamp_of(found.real), tags=written))
            row.write = Write.WRITTEN
        return Outcome(row, (tags.fields, plan))

    def _row(self, found: Found, record: Record, remembered: bool) -> Row:
        answer, policy = record.answer, self.policy
        return Row(
            path=found.path,
            status=Status.CLASSIFIED if policy.is_sure(answer) else Status.UNSURE,
            genre=answer.genre,
            genre_confidence=answer.genre_confidence,
            instrument=answer.instrument,
            instrument_confidence=answer.instrument_confidence,
            genre_name=policy.spelling.name(answer.genre) or None,
            styles=policy.spelling.names(answer.styles),
            instruments=policy.instruments(answer),
            previous_genre=record.tags.genres if record.tags else [],
            duration=answer.duration,
            genre_model=answer.genre_model,
            instrument_model=answer.instrument_model,
            remembered=remembered,
            warnings=answer.warnings,
        )


def _failed(found: Found, error: Exception) -> Outcome:
    code = "unreadable_folder" if found.error else code_for(error)
    return Outcome(Row(found.path, Status.FAILED, error=reason_for(error), error_code=code))


def _inspect(path: Path) -> tuple[str, Tags | None]:
    packets = read_packets(path)
    try:
        tags = read_tags(path)
    except TagError:
        tags = None
    return packets.digest if packets else "", tags

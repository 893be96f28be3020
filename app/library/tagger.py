"""What happens to each file: recall or analyse it, pool its album, decide, and perhaps write."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

from earmark.app.library.analysis.scheduling import Scheduler
from earmark.app.library.answers import FIELDS, POOLED, Answer, Answers
from earmark.app.library.errors import FILE_ERRORS, FileError, code_for, reason_for
from earmark.app.library.output.report import Row, Status
from earmark.app.library.scan.albums import Shared, shared, stands_alone
from earmark.app.library.scan.reading import read_tags
from earmark.app.library.scan.survey import Entry
from earmark.app.library.state.index import Record, stamp_of
from earmark.app.library.state.journal import Change
from earmark.app.library.state.recall import Memory
from earmark.app.library.writing.formats.base import TAG_OF, Fields, Tags
from earmark.app.library.writing.plan import Policy, Write
from earmark.app.library.writing.rewrite import Copy, check_replaceable, rehearse, rewrite
from earmark.models.names import Task

_NO_TAGS = Tags("", {})


class Outcome(NamedTuple):
    """A file's row, and what else is shown of it.

    `answers` has the album's genre. `heading` is the genre to print: the file's, or with a pooled
    album's first track the album's. `values` are those that were written or would be.
    """

    row: Row
    real: str = ""
    record: Record = Record()
    answers: Answers = {}  # noqa: RUF012 (never changed in place)
    heading: Answer | None = None
    values: Fields | None = None

    @property
    def tags(self) -> Tags:
        """The file's tags before the run."""
        return self.record.tags or _NO_TAGS


class _Heard(NamedTuple):
    entry: Entry
    remembered: bool = False


@dataclass(frozen=True)
class Tagger:
    """With `plans`, changes are worked out; they are made only if there is a `journal` too."""

    memory: Memory
    policy: Policy
    plans: bool = False
    journal: Callable[[Change], None] | None = None

    def outcomes(self, entries: Iterable[Entry], scheduler: Scheduler) -> Iterator[Outcome]:
        """Yield each entry's outcome, in order. An album's come once all its tracks are heard."""
        outcomes = self._judged(scheduler.in_order(entries, self._recall, self._learn))
        return scheduler.in_order(outcomes, self._decide, self._write) if self.plans else outcomes

    def _recall(self, entry: Entry) -> _Heard | None:
        known = entry.error or self.memory.is_complete(entry.record, entry.stamp)
        return _Heard(entry, remembered=True) if known else None

    def _learn(self, entry: Entry) -> _Heard:
        try:
            record, remembered = self.memory.learn(entry.real)
        except FILE_ERRORS as error:
            return _Heard(entry._replace(error=FileError(code_for(error), reason_for(error))))
        return _Heard(entry._replace(record=record), remembered)

    def _judged(self, files: Iterator[_Heard]) -> Iterator[Outcome]:
        for album in _albums(files):
            genres: dict[str, Shared] = {}
            if POOLED in self.memory.tasks:
                # By real path, so that a track counts once however many links it has.
                own = {e.real: e.record.answers[POOLED] for e, _ in album if not e.error}
                card, basis = self.memory.analyser.cards[POOLED], album[0].entry.basis
                genres = dict(zip(own, shared(list(own.values()), card, basis), strict=True))
            pooled = (g.answer for g in genres.values() if g.tracks > 1 and g.answer.in_scope)
            heading = next(pooled, None)
            for entry, remembered in album:
                if error := entry.error:
                    row = Row(entry.path, Status.FAILED, error=error.detail, error_code=error.code)
                    yield Outcome(row, entry.real)
                else:
                    genre = genres.get(entry.real)
                    yield self._outcome(entry, genre, remembered, heading)
                    heading = None if genre and genre.tracks > 1 else heading

    def _outcome(
        self, entry: Entry, genre: Shared | None, remembered: bool, heading: Answer | None
    ) -> Outcome:
        record, policy = entry.record, self.policy
        tags = record.tags or _NO_TAGS
        answers = {task: record.answers[task] for task in self.memory.tasks}
        row = Row(entry.path, Status.UNSURE, duration=record.duration, remembered=remembered)
        row.previous_genre, row.album = tags.genres, tags.album or None
        row.warnings = list(dict.fromkeys(w for a in answers.values() for w in a.warnings))
        row.content = answers[self.memory.tasks[0]].content
        if genre:
            own, instrument = answers[POOLED], answers[Task.INSTRUMENT]
            answers[POOLED] = genre.answer
            heading = heading if genre.tracks > 1 else own
            row.track_genre, row.track_genre_confidence = own.value, own.confidence
            row.genre, row.genre_confidence = genre.answer.value, genre.answer.confidence
            row.genre_basis, row.genre_tracks, row.genre_model = (
                genre.basis,
                genre.tracks,
                own.model,
            )
            row.genre_name = policy.spelling.name(row.genre) or None
            row.instrument, row.instrument_confidence = instrument.value, instrument.confidence
            row.instrument_model = instrument.model
            row.styles, row.instruments = policy.styles(answers), policy.instruments(answers)
        for name in policy.fields:
            if (task := FIELDS[name]) is not POOLED:
                answer = answers[task]
                row.further |= {
                    name: answer.value,
                    f"{name}_confidence": answer.confidence,
                    **answer.details,
                    f"previous_{name}": tags.fields.get(TAG_OF[task], []),
                    f"{task}_model": answer.model,
                }
        row.sure_fields = policy.sure_fields(answers)
        if row.sure_fields:
            row.status = Status.CLASSIFIED
        return Outcome(row, entry.real, record, answers, heading)

    def _decide(self, outcome: Outcome) -> Outcome | None:
        """Return the outcome if it is plain without opening the file that nothing is written."""
        if outcome.row.status is Status.CLASSIFIED:
            plan = outcome.record.tags and self.policy.plan(outcome.tags, outcome.answers)
            if not isinstance(plan, Write):
                return None
            outcome.row.write = plan
        return outcome

    def _write(self, outcome: Outcome) -> Outcome:
        row, real, processes = outcome.row, outcome.real, self.memory.processes
        try:
            record = self.memory.index.get(real)  # a link's target may have been written since
            # Where the tags could not be read before, reading them again raises the reason.
            tags = record.tags or processes.call(read_tags, Path(real))
            plan = self.policy.plan(tags, outcome.answers)
            if isinstance(plan, Write):
                row.write = plan
                return outcome
            if self.journal is None:
                check_replaceable(real)
                changed = processes.call(rehearse, Path(real), plan)
            else:
                changed = self._swap(row.path, real, record, plan, self.journal)
        except FILE_ERRORS as error:
            row.write, row.error_code = Write.FAILED, "not_written"
            row.error = f"Not tagged: {reason_for(error).rstrip('.')}."
            return outcome
        if not changed:
            row.write = Write.UNCHANGED
            return outcome
        row.write = Write.WRITTEN if self.journal else Write.WOULD_WRITE
        row.written_fields = [name for name in row.sure_fields if TAG_OF[FIELDS[name]] in plan]
        return outcome._replace(values=plan)

    def _swap(
        self, path: str, real: str, record: Record, plan: Fields, journal: Callable[[Change], None]
    ) -> bool:
        def note(copy: Copy) -> None:
            journal(Change(path, real, copy.edit, copy.audio, copy.inode))

        copy = rewrite(real, record.heard, plan, self.memory.processes, note)
        if copy:
            self.memory.index.put(real, record.rewritten(stamp_of(real), copy.tags, copy.audio))
        return copy is not None


def _albums(files: Iterator[_Heard]) -> Iterator[list[_Heard]]:
    """Yield each album as soon as it is whole. Files that need not wait for it come alone."""
    for leader in files:
        album: list[_Heard] = []
        for heard in chain([leader], islice(files, leader.entry.tracks - 1)):
            entry = heard.entry
            own = entry.record.answers.get(POOLED)
            if not album and (entry.error or not own or stands_alone(own, entry.basis)):
                yield [heard]
            else:
                album.append(heard)
        if album:
            yield album

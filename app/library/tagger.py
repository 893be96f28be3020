"""What happens to each file: recall or analyse it, pool its genre, decide, and perhaps write."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

from earmark.app.library.analysis.scheduling import Scheduler
from earmark.app.library.answers import POOLED, Answers
from earmark.app.library.errors import FILE_ERRORS, FileError, code_for, reason_for
from earmark.app.library.output.report import Row, Status, row_of
from earmark.app.library.pooling import Genres, Pooling
from earmark.app.library.scan.albums import Shared, stands_alone
from earmark.app.library.scan.reading import read_tags
from earmark.app.library.scan.survey import Entry, Survey, Turn
from earmark.app.library.state.recall import Memory
from earmark.app.library.writing.formats.base import Fields, Tags
from earmark.app.library.writing.plan import Fate, Policy, Write
from earmark.app.library.writing.writer import Writer

_NO_TAGS = Tags("", {})


class Outcome(NamedTuple):
    """A file's row, and what else is shown of it.

    `answers` has the pooled genre. With the first track of an album comes its `heading`, the
    answers of a track that had a say. `values` are those that were written or would be, and
    `fates` says what became of each field.
    """

    row: Row
    entry: Entry
    answers: Answers = {}  # noqa: RUF012 (never changed in place)
    in_album: bool = False
    heading: Answers | None = None
    values: Fields | None = None
    fates: Mapping[str, Fate] = {}

    @property
    def real(self) -> str:
        """The file's path, with its links resolved."""
        return self.entry.real

    @property
    def tags(self) -> Tags:
        """The file's tags before the run."""
        return self.entry.record.tags or _NO_TAGS


class _Heard(NamedTuple):
    entry: Entry
    remembered: bool = False


class Tagger:
    """Goes through a survey. Changes are always worked out, but only a `writer` tries them."""

    def __init__(
        self, memory: Memory, policy: Policy, writer: Writer | None = None, *, dry_run: bool = False
    ) -> None:
        self.memory, self.policy = memory, policy
        self._writer = writer
        self._success = Write.WOULD_WRITE if dry_run else Write.WRITTEN

    def outcomes(
        self, survey: Survey, scheduler: Scheduler, heard: Callable[[], object] = lambda: None
    ) -> Iterator[Outcome]:
        """Yield each file's outcome, in order. An album's come once all its tracks are heard.

        `heard` is called, from any thread, as soon as each of the survey's pending files is.
        """

        def learn(entry: Entry) -> _Heard:
            learned = self._learn(entry)
            if entry.turn in (Turn.NOW, Turn.AHEAD):
                heard()
            return learned

        files = _own_rows(scheduler.in_order(survey.entries(), self._recall, learn))
        outcomes = self._judged(files, survey)
        return (
            scheduler.in_order(outcomes, self._settled, self._write) if self._writer else outcomes
        )

    def _recall(self, entry: Entry) -> _Heard | None:
        # Another run may have changed the index since the survey.
        known = entry.turn is Turn.BEFORE and self.memory.is_complete(entry.record, entry.stamp)
        return _Heard(entry, remembered=True) if known or entry.error else None

    def _learn(self, entry: Entry) -> _Heard:
        try:
            record, remembered = self.memory.learn(entry.real)
        except FILE_ERRORS as error:
            return _Heard(entry._replace(error=FileError(code_for(error), reason_for(error))))
        return _Heard(entry._replace(record=record), remembered)

    def _judged(self, files: Iterator[_Heard], survey: Survey) -> Iterator[Outcome]:
        card = self.memory.analyser.cards[POOLED] if POOLED in self.memory.tasks else None
        pooling = card and Pooling(survey, card, self.policy)
        for group in _albums(files):
            tracks = [entry for entry, _ in group if not entry.error]
            genres = pooling.genres(tracks) if pooling and tracks else Genres({})
            pooled = (
                genres.of[entry.real].answer for entry in tracks if entry.real in genres.together
            )
            heading = next(({POOLED: answer} for answer in pooled if answer.in_scope), None)
            for entry, remembered in group:
                if error := entry.error:
                    row = Row(entry.path, Status.FAILED, error=error.detail, error_code=error.code)
                    yield Outcome(row, entry)
                    continue
                outcome = self._outcome(entry, genres.of.get(entry.real), remembered)
                if entry.real in genres.together:
                    outcome, heading = outcome._replace(in_album=True, heading=heading), None
                yield outcome

    def _outcome(self, entry: Entry, genre: Shared | None, remembered: bool) -> Outcome:
        record = entry.record
        answers = {task: record.answers[task] for task in self.memory.tasks}
        if genre:
            answers[POOLED] = genre.answer
        row = row_of(entry.path, record, answers, genre, self.policy)
        row.remembered = remembered
        plan = self.policy.decide(record.tags or _NO_TAGS, answers)
        if self._writer and row.sure_fields and not plan.values:
            row.write = plan.reason
        return Outcome(row, entry, answers, fates=plan.fates)

    def _settled(self, outcome: Outcome) -> Outcome | None:
        """Return the outcome if it is plain without opening the file that nothing is written."""
        return None if Fate.WRITE in outcome.fates.values() else outcome

    def _write(self, outcome: Outcome) -> Outcome:
        assert self._writer
        row, real = outcome.row, outcome.real
        try:
            record = self.memory.index.get(real)  # a link's target may have been written since
            # Where the tags could not be read before, reading them again raises the reason.
            tags = record.tags or self.memory.processes.call(read_tags, Path(real))
            plan = self.policy.decide(tags, outcome.answers)
            changed = bool(plan.values) and self._writer.write(row.path, real, record, plan.values)
        except FILE_ERRORS as error:
            row.write, row.error_code = Write.FAILED, "not_written"
            row.error = f"Not tagged: {reason_for(error).rstrip('.')}."
            return outcome
        if not changed:
            row.write = Write.UNCHANGED if plan.values else plan.reason
            return outcome._replace(fates=plan.fates | dict.fromkeys(plan.fields, Fate.UNCHANGED))
        row.write = self._success
        row.written_fields = list(plan.fields)
        return outcome._replace(values=plan.values, fates=plan.fates)


def _own_rows(files: Iterable[_Heard]) -> Iterator[_Heard]:
    """Drop the files that were heard ahead, and tell their own rows that they are new."""
    analysed = set()
    for heard in files:
        entry = heard.entry
        if entry.turn is Turn.AHEAD:
            if not heard.remembered:
                analysed.add(entry.path)
        elif entry.path in analysed:
            analysed.remove(entry.path)
            yield _Heard(entry)
        else:
            yield heard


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

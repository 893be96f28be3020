"""A file's answers: from the index where its audio is known, and else from the analyser."""

from collections.abc import Sequence
from functools import cached_property
from pathlib import Path

from earmark.app.library.analysis.analysers import Analyser
from earmark.app.library.analysis.processes import Processes
from earmark.app.library.answers import POOLED, VECTORS, Answers, model_of, options_of
from earmark.app.library.errors import FileError
from earmark.app.library.scan.reading import OLD_DIGEST, audio_digest, inspect, old_digest
from earmark.app.library.state.index import Index, Record, holds, stamp_of
from earmark.models.names import Task
from earmark.models.options import ClassifyOptions


class Memory:
    """Keeps the index current for some tasks. Safe to call from several threads.

    An answer counts if the analyser's model gave it, and under the same `options`; without them,
    under any. The tasks `with_genre` are kept whenever the genre is analysed, but never missed.
    """

    def __init__(
        self,
        analyser: Analyser,
        tasks: list[Task],
        index: Index,
        processes: Processes,
        options: ClassifyOptions | None = None,
        with_genre: Sequence[Task] = (),
    ) -> None:
        self.analyser, self.index, self.processes = analyser, index, processes
        self.tasks = tasks
        self._models = {task: model_of(analyser.cards.get(task)) for task in tasks}
        self._options = {t: options_of(t, options) for t in [*tasks, *with_genre] if options}
        self._with_genre = [task for task in with_genre if task not in tasks]

    def is_complete(self, record: Record, stamp: str) -> bool:
        """Say whether the record holds all that is wanted of the file with this stamp."""
        return record.seen == record.heard == stamp and not self._missing(record)

    def completeness(self) -> tuple[str, list[str]]:
        """Return an SQL condition on `analyses`, and its values: that no answer is missing."""
        parts = [holds(t, model, self._options.get(t)) for t, model in self._models.items()]
        return " AND ".join(sql for sql, _ in parts), [v for _, values in parts for v in values]

    def learn(self, real: str) -> tuple[Record, bool]:
        """Return the file's complete record, and whether that took no analysis."""
        path, stamp = Path(real), stamp_of(real)
        record = self.index.get(real)
        if self.is_complete(record, stamp):
            return record, True
        if record.seen != stamp:
            _, tags = self.processes.call(inspect, path)
            record = record._replace(seen=stamp, is_audio=True, tags=tags)
        if record.heard != stamp or record.audio.startswith(OLD_DIGEST):
            # Audio that has no digest is known only while its file stays as it is.
            audio = self.processes.call(audio_digest, path) or f"{real!a} {stamp}"
            answers = record.answers if record.heard == stamp else {}
            record = self._recalled(
                record._replace(heard=stamp, audio=audio, answers=answers), audio
            )
        if not record.answers and self._has_old_digests:
            record = self._recalled(record, self.processes.call(old_digest, path))
        record = self._with(record, self._alternatives(record))
        if missing := self._missing(record):
            asked = missing + self._with_genre if POOLED in missing else missing
            duration, answers = self.analyser(path, asked)
            found = {t: a._replace(options=self._options.get(t, "")) for t, a in answers.items()}
            record = self._with(record._replace(duration=duration), found)
        if stamp_of(real) != stamp:
            raise FileError("changed_file", "The file changed while it was read. Run again.")
        self.index.put(real, record)
        return record, not missing

    @cached_property
    def _has_old_digests(self) -> bool:
        return self.index.has_old_digests(self._models.values())

    def _missing(self, record: Record) -> list[Task]:
        return [
            task
            for task, model in self._models.items()
            if (answer := record.answers.get(task)) is None
            or answer.model != model
            or answer.options != self._options.get(task, answer.options)
        ]

    def _alternatives(self, record: Record) -> Answers:
        found = {
            t: self.index.alternative(record.audio, t, self._models[t], self._options.get(t, ""))
            for t in self._missing(record)
            if t in record.answers
        }
        return {task: answer for task, answer in found.items() if answer}

    def _with(self, record: Record, answers: Answers) -> Record:
        for task in (answers.keys() & record.answers.keys()) - set(VECTORS):
            self.index.set_aside(record.audio, task, record.answers[task])
        return record._replace(answers=record.answers | answers)

    def _recalled(self, record: Record, audio: str) -> Record:
        known = self.index.analysis(audio)
        if known is None:
            return record
        return record._replace(duration=known.duration, answers=record.answers | known.answers)

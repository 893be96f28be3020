"""A file's answers: from the index where its audio is known, and else from the analyser."""

from functools import cached_property
from pathlib import Path

from earmark.app.library.analysis.analysers import Analyser
from earmark.app.library.analysis.processes import Processes
from earmark.app.library.answers import model_of
from earmark.app.library.errors import FileError
from earmark.app.library.scan.reading import OLD_DIGEST, audio_digest, inspect, old_digest
from earmark.app.library.state.index import Index, Record, stamp_of
from earmark.models.names import Task


class Memory:
    """Keeps the index current for some tasks. Safe to call from several threads."""

    def __init__(
        self, analyser: Analyser, tasks: list[Task], index: Index, processes: Processes
    ) -> None:
        self.analyser, self.index, self.processes = analyser, index, processes
        self.tasks = tasks
        self._models = {task: model_of(analyser.cards.get(task)) for task in tasks}

    def is_complete(self, record: Record, stamp: str) -> bool:
        """Say whether the record holds all that is wanted of the file with this stamp."""
        return record.seen == record.heard == stamp and not self._missing(record)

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
        if missing := self._missing(record):
            duration, answers = self.analyser(path, missing)
            record = record._replace(duration=duration, answers=record.answers | answers)
        if stamp_of(real) != stamp:
            raise FileError("changed_file", "The file changed while it was read. Run again.")
        self.index.put(real, record)
        return record, not missing

    @cached_property
    def _has_old_digests(self) -> bool:
        return self.index.has_old_digests(self._models.values())

    def _missing(self, record: Record) -> list[Task]:
        answers = record.answers
        return [
            t for t, model in self._models.items() if t not in answers or answers[t].model != model
        ]

    def _recalled(self, record: Record, audio: str) -> Record:
        known = self.index.analysis(audio)
        if known is None:
            return record
        return record._replace(duration=known.duration, answers=record.answers | known.answers)

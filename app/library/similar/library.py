"""A library's vectors: those in the index, once it has learnt what it lacked."""

import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from earmark.app.library.answers import model_of
from earmark.app.library.errors import FILE_ERRORS, code_for, reason_for
from earmark.app.library.opening import open_memory
from earmark.app.library.output import progress as display
from earmark.app.library.scan.reading import inspect
from earmark.app.library.scan.sources import walk_all
from earmark.app.library.scan.walk import Found, Kind
from earmark.app.library.similar.copies import File
from earmark.app.library.similar.tracks import lacks_tempo_or_key, with_title
from earmark.app.library.similar.unusable import LASTING, Unusable
from earmark.app.library.state.index import Record, stamp_of
from earmark.models import system
from earmark.models.arrays import Array
from earmark.models.errors import EarmarkError, ErrorCode
from earmark.models.names import Task
from earmark.models.settings import AnalysisSettings

_TASKS = [Task.SIMILARITY, Task.TEMPO, Task.KEY]  # one decoding gives all that is shown of a track
_PAGE = 1000  # vectors that are unpacked at once; 100,000 would take 100 MB


@dataclass(frozen=True)
class Tracks:
    """Files by the name that they were found under and by real path, with their vectors."""

    paths: list[str]
    reals: list[str]
    stored: list[bytes]

    def vectors(self, rows: Iterable[int]) -> Array:
        """Return some tracks' vectors, shaped (rows, values). There must be at least one."""
        return _unpacked([self.stored[row] for row in rows])

    def similarities(self, points: Array) -> Array:
        """Return every track's dot product with a vector, or with each column of a matrix."""
        pages = (self.stored[first : first + _PAGE] for first in range(0, len(self.stored), _PAGE))
        return np.concatenate([_unpacked(page) @ points for page in pages])


class Song(NamedTuple):
    """A file that the user named."""

    path: str
    file: File
    vector: Array


class Library:
    """The index, kept current for one similarity model. Get one from `opened`."""

    def __init__(
        self, stack: ExitStack, settings: AnalysisSettings, model: str | None, jobs: int | None
    ) -> None:
        self._memory, self._scheduler = open_memory(
            _TASKS, {"similarity_model": model}, settings, stack, jobs
        )
        self._index = self._memory.index
        self._model = model_of(self._memory.analyser.cards[Task.SIMILARITY])
        self._unusable = Unusable(settings.data_dir)

    def song(self, path: str | Path) -> Song:
        """Return a song that may lie anywhere, or refuse it by name."""
        name, real = system.plain(path), system.real_path(path)
        if not os.path.isfile(real):
            fault = "is not a file" if os.path.exists(real) else "does not exist"
            raise EarmarkError(ErrorCode.INVALID_REQUEST, f"The song {name} {fault}.")
        record = self._index.get(real)
        if record.heard != stamp_of(real) or (vector := self._vector(record.audio)) is None:
            try:
                record = self._memory.learn(real)[0]
            except FILE_ERRORS as error:
                code = error.code if isinstance(error, EarmarkError) else ErrorCode.UNAVAILABLE
                raise EarmarkError(code, f"{name}: {reason_for(error)}") from error
            vector = self._vector(record.audio)
        assert vector is not None
        file = File(real, with_title(real, record))
        return Song(os.path.abspath(name), file, _unpacked([vector])[0])

    def tracks(self, sources: Sequence[Path], *, scan: bool = True) -> Tracks:
        """Return the tracks of some folders, files and playlists.

        With `scan`, new and changed files are analysed first. Without, no folder is read.
        """
        paths, reals, stored = [], [], []
        for path, real, vector in self._scanned(sources) if scan else self._indexed(sources):
            paths.append(path)
            reals.append(real)
            stored.append(vector)
        return Tracks(paths, reals, stored)

    def file(self, real: str) -> File:
        """Return what the index holds of a track."""
        return File(real, self._index.get(real))

    def completed(self, files: Sequence[File]) -> list[File]:
        """Return the files, after analysing those whose tempo or key is unknown."""
        lacking = [file.real for file in files if lacks_tempo_or_key(file.record)]
        found = [Found(Kind.AUDIO, real, real) for real in lacking if os.path.isfile(real)]
        learnt = {
            own.real: self.file(own.real).record for own in self._learn(found, "tempo and key")
        }
        return [File(real, learnt.get(real, record)) for real, record in files]

    def _vector(self, audio: str) -> bytes | None:
        query = "SELECT vector FROM vectors WHERE audio = ? AND model = ?"
        return next((row[0] for row in self._index.execute(query, audio, self._model)), None)

    def _all_vectors(self) -> dict[str, bytes]:
        # Reading two tables in order is several times quicker than joining them.
        query = "SELECT audio, vector FROM vectors WHERE model = ?"
        return dict(self._index.execute(query, self._model))

    def _scanned(self, sources: Sequence[Path]) -> Iterator[tuple[str, str, bytes]]:
        vectors = self._all_vectors()
        query = "SELECT path, iif(is_audio, heard, seen), iif(is_audio, audio, NULL) FROM records"
        known = {row[0]: row for row in self._index.execute(query)}
        lacking, failed = [], 0
        for found in walk_all(sources):
            kind, real = found.kind, found.real
            if kind is Kind.UNREADABLE_FOLDER and found.error:
                display.warn(f"{system.plain(found.path)}: {reason_for(found.error)}")
            if kind is not Kind.AUDIO and kind is not Kind.UNKNOWN:
                continue
            try:
                stamp = stamp_of(real)
            except OSError as error:
                display.warn(f"{system.plain(found.path)}: {reason_for(error)}")
                continue
            _, heard, audio = known.get(os.fsencode(real), (None, None, None))
            if heard == stamp and audio in vectors:
                yield found.path, real, vectors[audio]
            elif self._unusable.holds(real, stamp):
                failed += 1
            elif not (heard == stamp and audio is None and kind is Kind.UNKNOWN):
                lacking.append(found)
        if failed:
            display.warn(f"Passed over {_files(failed)} without usable audio.")
        for found in self._learn(lacking, "sound"):
            if vector := self._vector(self._index.get(found.real).audio):
                yield found.path, found.real, vector

    def _indexed(self, sources: Sequence[Path]) -> Iterator[tuple[str, str, bytes]]:
        vectors, seen, lacking = self._all_vectors(), set(), 0
        for real, audio in (row for source in sources for row in self._records_of(source)):
            if real not in seen:
                seen.add(real)
                if audio in vectors:
                    yield real, real, vectors[audio]
                else:
                    lacking += 1
        if lacking:
            display.warn(
                f"Left out {_files(lacking)} without a vector from {self._model}. "
                "Run without --no-scan to analyse them."
            )

    def _records_of(self, source: Path) -> Iterator[tuple[str, str]]:
        top = system.real_path(source)
        if not os.path.isdir(top):
            reals = (found.real for found in walk_all([source]) if found.kind is Kind.AUDIO)
            yield from ((real, self._index.get(real).audio) for real in reals)
            return
        prefix = os.path.join(system.plain(top), "")
        # The whole table in its own order is quicker than a range of it by path.
        for path, audio in self._index.execute("SELECT path, audio FROM records WHERE audio != ''"):
            if system.plain(real := os.fsdecode(path)).startswith(prefix):
                yield real, audio

    def _learn(self, files: Sequence[Found], what: str) -> list[Found]:
        """Analyse the files with progress, and return those that did not fail."""
        if not files:
            return []
        display.warn(f"Analysing the {what} of {_files(len(files))}. The index keeps the answers.")
        learnt = []
        unusable: dict[str, str] = {}
        with ExitStack() as stack:
            stack.callback(self._unusable.add, unusable)
            advance = stack.enter_context(display.progress(len(files)))
            for found, error in self._scheduler.in_order(files, lambda _: None, self._attempt):
                advance()
                if error is None:
                    learnt.append(found)
                    continue
                display.warn(f"{system.plain(found.path)}: {reason_for(error)}")
                if code_for(error) in LASTING:
                    with suppress(OSError):
                        unusable[found.real] = stamp_of(found.real)
        return learnt

    def _attempt(self, found: Found) -> tuple[Found, Exception | None]:
        try:
            if found.kind is not Kind.UNKNOWN or self._is_audio(found.real):
                self._memory.learn(found.real)
        except FILE_ERRORS as error:
            return found, error
        return found, None

    def _is_audio(self, real: str) -> bool:
        stamp = stamp_of(real)
        is_audio, _ = self._memory.processes.call(inspect, Path(real), unknown=True)
        if not is_audio:
            self._index.put(real, Record(seen=stamp, is_audio=False))
        return is_audio


@contextmanager
def opened(
    settings: AnalysisSettings | None = None, *, model: str | None = None, jobs: int | None = None
) -> Iterator[Library]:
    """Open the index. Leaving the block ends any analysis, and keeps what is done."""
    with ExitStack() as stack:
        yield Library(stack, settings or AnalysisSettings(), model, jobs)


def check_sources(sources: Iterable[Path]) -> None:
    """Refuse a library that does not exist, before anything is analysed."""
    for source in sources:
        if not os.path.exists(system.reachable(source)):
            raise EarmarkError(ErrorCode.INVALID_REQUEST, f"The library {source} does not exist.")


def _unpacked(stored: Sequence[bytes]) -> Array:
    return np.frombuffer(b"".join(stored), "<f2").reshape(len(stored), -1).astype(np.float32)


def _files(count: int) -> str:
    return f"{count:,} file{'' if count == 1 else 's'}"

"""Finds again, by their audio, the files that moved after they were written."""

import os
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from earmark.app.library.analysis.processes import Processes
from earmark.app.library.errors import FILE_ERRORS
from earmark.app.library.scan.reading import OLD_DIGEST, audio_digest, inspect, old_digest
from earmark.app.library.scan.walk import Found, Kind, walk_by_name
from earmark.app.library.state.index import Index, stamp_of
from earmark.app.library.state.journal import Change, Journal
from earmark.models import system


class Finder:
    """Searches each folder once, and only when a file is missed."""

    def __init__(self, index: Index, journal: Journal, processes: Processes) -> None:
        self._index, self._journal, self._processes = index, journal, processes
        self._searched: dict[tuple[Path, object], dict[str, list[str]]] = {}

    def is_in_place(self, change: Change) -> bool:
        """Say whether the changed audio is still at its path."""
        if not os.path.exists(change.real):
            return False
        return not change.audio or change.audio == self.digest(change.real)

    def candidates(self, change: Change, folders: list[Path]) -> list[str]:
        """Return the real paths in these folders that have the change's audio, likeliest first.

        A copy that has a change of its own to undo is not among them.
        """
        old = self._index.get(change.real)
        wanted = change.audio or old.audio  # a journal of format 1 has no digests
        key: Callable[[str], str] = self.digest
        if wanted.startswith(OLD_DIGEST):
            key = self._old_digest
        elif not wanted:
            wanted, key = os.path.basename(change.real), os.path.basename
        found = {real for folder in folders for real in self._search(folder, key).get(wanted, [])}

        def is_same_file(real: str) -> bool:
            return os.path.exists(real) and system.file_number(real) == (change.inode or None)

        def likeness(real: str) -> tuple[bool, bool, int, str]:
            _, tags = self._processes.call(inspect, Path(real)) if len(found) > 1 else (True, None)
            same_album = bool(tags and old.tags and tags.album == old.tags.album)
            names = set(Path(real).parts) & set(Path(change.real).parts)
            return is_same_file(real), same_album, len(names), real

        free = (r for r in found if is_same_file(r) or not self._journal.claims(r, change.audio))
        return sorted(free, key=likeness, reverse=True)

    def _search(self, folder: Path, key: Callable[[str], str]) -> dict[str, list[str]]:
        if (folder, key) not in self._searched:
            files = defaultdict(list)
            for found in walk_by_name(folder):
                with suppress(*FILE_ERRORS):
                    if self._is_audio(found):
                        files[key(found.real)].append(found.real)
            self._searched[folder, key] = files
        return self._searched[folder, key]

    def _is_audio(self, found: Found) -> bool:
        if found.kind is Kind.UNKNOWN:
            return self._processes.call(inspect, Path(found.real), unknown=True)[0]
        return found.kind is Kind.AUDIO

    def digest(self, real: str) -> str:
        """Return the digest of a file's audio, from the index if that is current."""
        record = self._index.get(real)
        if record.heard == stamp_of(real) and not record.audio.startswith(OLD_DIGEST):
            return record.audio
        return self._processes.call(audio_digest, Path(real))

    def _old_digest(self, real: str) -> str:
        """This digest is slow, so files that are where the journal expects them are passed over."""
        if self._journal.claims(real, ""):
            return ""
        return self._processes.call(old_digest, Path(real))

"""Records the values that a write replaces, before it replaces them."""

import fcntl
import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

from earmark.app.library.database import Database
from earmark.app.library.errors import RunError
from earmark.app.library.formats.base import Fields

_PAGE = 500
# A change lies under a folder by its real path, or by the link through which it was reached.
_OPEN_UNDER = """NOT undone AND (
    instr(CAST(real || '/' AS BLOB), ?) = 1 OR instr(CAST(path || '/' AS BLOB), ?) = 1)"""


class Change(NamedTuple):
    """One file's fields before and after a write."""

    id: int
    path: str
    real: str
    before: Fields
    after: Fields


class Journal(Database):
    """Changes, grouped in runs. Undone changes are marked, and stay."""

    file_name = "journal.sqlite"
    format_version = 1
    schema = """
        CREATE TABLE IF NOT EXISTS runs (
            id INTEGER PRIMARY KEY, root BLOB NOT NULL, started TEXT NOT NULL,
            finished INTEGER NOT NULL DEFAULT 0);
        CREATE TABLE IF NOT EXISTS changes (
            id INTEGER PRIMARY KEY, run INTEGER NOT NULL REFERENCES runs, path BLOB NOT NULL,
            real BLOB NOT NULL, before TEXT NOT NULL, after TEXT NOT NULL,
            undone INTEGER NOT NULL DEFAULT 0)"""
    synchronous = "FULL"  # the old values must be on disk before the file changes
    if_damaged = "Restore it from a backup, or move it away and lose the means to undo."

    @contextmanager
    def exclusive(self) -> Iterator[None]:
        """Keep other runs from writing tags. The lock dies with the process."""
        with self.path.with_suffix(".lock").open("w") as lock:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise RunError("Another `earmark tag` is writing tags. Let it finish.") from None
            yield

    def begin(self, root: Path) -> int:
        """Return a run's number. Resuming an interrupted run continues it, so one undo suffices."""
        folder = os.fsencode(os.path.realpath(root))
        last = self._execute(
            "SELECT id, finished FROM runs WHERE root = ? ORDER BY id DESC LIMIT 1", folder
        )
        if not last or last[0][1]:
            now = datetime.now(UTC).isoformat(timespec="seconds")
            last = self._execute(
                "INSERT INTO runs (root, started) VALUES (?, ?) RETURNING id", folder, now
            )
        return int(last[0][0])

    def finish(self, run: int) -> None:
        """Note that the run reached the end of its folder."""
        self._execute("UPDATE runs SET finished = 1 WHERE id = ?", run)

    def add(self, run: int, path: str, real: str, before: Fields, after: Fields) -> None:
        """Record a change that is about to be made."""
        self._execute(
            "INSERT INTO changes (run, path, real, before, after) VALUES (?, ?, ?, ?, ?)",
            *(run, os.fsencode(path), os.fsencode(real), json.dumps(before), json.dumps(after)),
        )

    def last_run(self, under: Path | None) -> tuple[int, Path] | None:
        """Return the number and folder of the run that made the latest change left to undo."""
        rows = self._execute(
            "SELECT run, root FROM changes JOIN runs ON runs.id = run "
            f"WHERE {_OPEN_UNDER} ORDER BY changes.id DESC LIMIT 1",
            *_prefixes(under),
        )
        return (rows[0][0], Path(os.fsdecode(rows[0][1]))) if rows else None

    def changes(self, run: int, under: Path | None) -> Iterator[Change]:
        """Yield the run's changes that are left to undo, latest first."""
        below = 2**63 - 1
        while rows := self._execute(
            "SELECT id, path, real, before, after FROM changes "
            f"WHERE run = ? AND id < ? AND {_OPEN_UNDER} ORDER BY id DESC LIMIT {_PAGE}",
            *(run, below, *_prefixes(under)),
        ):
            for below, path, real, before, after in rows:
                yield Change(
                    below, os.fsdecode(path), os.fsdecode(real), *map(json.loads, (before, after))
                )

    def settle(self, change: Change) -> None:
        """Note that nothing is left to undo of this change."""
        self._execute("UPDATE changes SET undone = 1 WHERE id = ?", change.id)


def _prefixes(folder: Path | None) -> list[bytes]:
    paths = [os.path.realpath(folder), os.path.abspath(folder)] if folder else ["/", "/"]
    return [os.fsencode(os.path.join(path, "")) for path in paths]

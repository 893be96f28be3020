"""Records the values that a write replaces, before it replaces them."""

import json
import os
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

from earmark.app.library.errors import RunError
from earmark.app.library.state.database import Database
from earmark.app.library.writing.formats.container import Edit
from earmark.app.library.writing.in_place import recover
from earmark.models import system

_PAGE = 500
_COLUMNS = (
    "path, real, before, after, originals, positions, carried, added, audio, inode, kept_dates"
)
_OPEN, _RESTORED, _DISCARDED = 0, 1, 2

Run = tuple[int, *tuple[Path, ...]]
"""A run's number, then the folders and files that it was given."""


class Change(NamedTuple):
    """One file's edit.

    `audio` and `inode` find the file again if it moves; format 1 recorded neither. `waiting` says
    that an undo has tried the change, and found the file missing or edited. `kept_dates` says that
    the file kept its time of modification, as it then does when it is restored.
    """

    path: str
    real: str
    edit: Edit
    audio: str = ""
    inode: str = ""
    waiting: bool = False
    id: int = 0
    kept_dates: bool = False


class Journal(Database):
    """Changes, grouped in runs. Restored and discarded changes are marked, and stay."""

    file_name = "journal.sqlite"
    steps = (
        (
            """CREATE TABLE runs (
                id INTEGER PRIMARY KEY, root BLOB NOT NULL, started TEXT NOT NULL,
                finished INTEGER NOT NULL DEFAULT 0)""",
            """CREATE TABLE changes (
                id INTEGER PRIMARY KEY, run INTEGER NOT NULL REFERENCES runs, path BLOB NOT NULL,
                real BLOB NOT NULL, before TEXT NOT NULL, after TEXT NOT NULL,
                undone INTEGER NOT NULL DEFAULT 0)""",
        ),
        (
            "ALTER TABLE changes ADD originals TEXT NOT NULL DEFAULT '{}'",
            "ALTER TABLE changes ADD carried INTEGER NOT NULL DEFAULT 0",
            "ALTER TABLE changes ADD audio TEXT NOT NULL DEFAULT ''",
            "ALTER TABLE changes ADD inode TEXT NOT NULL DEFAULT ''",
            "ALTER TABLE changes ADD waiting INTEGER NOT NULL DEFAULT 0",
            "CREATE INDEX changes_by_run ON changes (run)",
            "CREATE INDEX changes_by_file ON changes (real)",
        ),
        (
            "ALTER TABLE changes ADD positions TEXT NOT NULL DEFAULT '{}'",
            "ALTER TABLE changes ADD added INTEGER",
            "ALTER TABLE changes ADD kept_dates INTEGER NOT NULL DEFAULT 0",
        ),
    )
    synchronous = "FULL"  # the old values must be on disk before the file changes
    if_damaged = "Restore it from a backup, or move it away and lose the means to undo."

    @contextmanager
    def exclusive(self) -> Iterator[None]:
        """Keep other runs from writing tags, and mend any file that a killed one left half written.

        The lock dies with the process.
        """
        with ExitStack() as stack:
            try:
                stack.enter_context(system.locked(self.path.with_suffix(".lock")))
            except system.FileInUseError:
                raise RunError("Another `earmark tag` is writing tags. Let it finish.") from None
            recover(self.path.parent)
            yield

    def begin(self, roots: Path | Sequence[Path]) -> int:
        """Return a run's number. Resuming an interrupted run continues it, so one undo suffices."""
        reals = [system.real_path(root) for root in ([roots] if isinstance(roots, Path) else roots)]
        folder = b"\0".join(sorted({os.fsencode(real) for real in reals}))
        last = self.execute(
            "SELECT id, finished FROM runs WHERE root = ? ORDER BY id DESC LIMIT 1", folder
        )
        if not last or last[0][1]:
            now = datetime.now(UTC).isoformat(timespec="seconds")
            last = self.execute(
                "INSERT INTO runs (root, started) VALUES (?, ?) RETURNING id", folder, now
            )
        return int(last[0][0])

    def finish(self, run: int) -> None:
        """Note that the run reached the end of its folder."""
        self.execute("UPDATE runs SET finished = 1 WHERE id = ?", run)

    def add(self, run: int, change: Change) -> None:
        """Record a change that is about to be made."""
        edit = change.edit
        self.execute(
            f"INSERT INTO changes (run, {_COLUMNS}) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
            *(run, os.fsencode(change.path), os.fsencode(change.real)),
            *map(json.dumps, (edit.before, edit.after, edit.originals, edit.positions)),
            *(edit.carried, edit.added, change.audio, change.inode, change.kept_dates),
        )

    def open_runs(self) -> list[Run]:
        """Return each run with changes left to undo, latest first."""
        rows = self.execute(
            f"SELECT run, root FROM changes JOIN runs ON runs.id = run WHERE undone = {_OPEN} "
            "GROUP BY run ORDER BY max(changes.id) DESC"
        )
        return [(run, *map(Path, os.fsdecode(roots).split("\0"))) for run, roots in rows]

    def changes(self, run: int) -> Iterator[Change]:
        """Yield the run's changes that are left to undo, latest first."""
        below = 2**63 - 1
        while rows := self.execute(
            f"SELECT id, waiting, {_COLUMNS} FROM changes "
            f"WHERE run = ? AND id < ? AND undone = {_OPEN} ORDER BY id DESC LIMIT {_PAGE}",
            *(run, below),
        ):
            for below, waiting, path, real, *texts, carried, added, audio, inode, dates in rows:
                before, after, originals, positions = map(json.loads, texts)
                edit = Edit(before, after, originals, bool(carried), positions, added)
                paths = os.fsdecode(path), os.fsdecode(real)
                yield Change(*paths, edit, audio, inode, bool(waiting), below, bool(dates))

    def claims(self, real: str, audio: str) -> bool:
        """Say whether a change is left to undo that was made to this audio at this path."""
        query = f"SELECT 1 FROM changes WHERE real = ? AND audio IN (?, '') AND undone = {_OPEN}"
        return bool(self.execute(query, os.fsencode(real), audio))

    def wrote(self, audio: str) -> bool:
        """Say whether this audio was ever written, at any path."""
        return bool(self.execute("SELECT 1 FROM changes WHERE audio = ? LIMIT 1", audio))

    def settle(self, change: Change, *, discarded: bool = False) -> None:
        """Note that nothing is left to undo of this change, or that the user gave it up."""
        state = _DISCARDED if discarded else _RESTORED
        self.execute("UPDATE changes SET undone = ? WHERE id = ?", state, change.id)

    def defer(self, change: Change, rest: Edit) -> None:
        """Keep what could not be restored of a change, for later undos to try again."""
        self.execute(
            "UPDATE changes SET waiting = 1, before = ?, after = ? WHERE id = ?",
            *(json.dumps(rest.before), json.dumps(rest.after), change.id),
        )

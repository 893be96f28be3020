"""An SQLite file with a format version, shared by the threads of one run."""

import sqlite3
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, ClassVar, Self

from earmark.app.library.errors import RunError, reason_for


class Database:
    """The base of the index and the journal. Each statement is committed on its own."""

    file_name: ClassVar[str]
    steps: ClassVar[tuple[tuple[str, ...], ...]]
    """For each format version, the statements that lead to it from the one before."""
    synchronous: ClassVar[str]
    if_damaged: ClassVar[str]

    def __init__(self, data_dir: Path) -> None:
        self.path = data_dir / "library" / self.file_name
        self._lock = threading.Lock()
        with self._explained():
            self.path.parent.mkdir(parents=True, exist_ok=True)
            self._connection = sqlite3.connect(
                self.path, timeout=60, isolation_level=None, check_same_thread=False
            )
        try:
            self._prepare()
        except RunError:
            self._connection.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._connection.close()

    def execute(self, statement: str, *values: object) -> list[Any]:
        """Run a statement and return its rows."""
        with self._lock, self._explained():
            return self._connection.execute(statement, values).fetchall()

    def execute_many(self, statement: str, rows: Sequence[Sequence[object]]) -> None:
        """Run a statement once for each row, in one transaction."""
        with self._lock, self._explained(), self._connection:
            self._connection.execute("BEGIN")
            self._connection.executemany(statement, rows)

    def _functions(self) -> dict[str, Callable[[str], str]]:
        """Return the Python functions that `steps` call."""
        return {}

    def _prepare(self) -> None:
        outdated = self._version() < len(self.steps)
        self.execute("PRAGMA journal_mode = WAL")
        self.execute(f"PRAGMA synchronous = {self.synchronous}")
        if outdated:
            for name, function in self._functions().items():
                self._connection.create_function(name, 1, function)
            self.execute("BEGIN IMMEDIATE")
            for step in self.steps[self._version() :]:  # another run may have been quicker
                for statement in step:
                    self.execute(statement)
            self.execute(f"PRAGMA user_version = {len(self.steps)}")
            self.execute("COMMIT")

    def _version(self) -> int:
        [(version,)] = self.execute("PRAGMA user_version")
        if version > len(self.steps):
            raise RunError(
                f"{self.path} has format version {version}, and this Earmark reads up to "
                f"{len(self.steps)}. Upgrade Earmark, or set another EARMARK_DATA_DIR."
            )
        return int(version)

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except (OSError, sqlite3.OperationalError) as error:
            raise RunError(f"Cannot use {self.path}: {reason_for(error)}.") from error
        except sqlite3.DatabaseError as error:
            raise RunError(f"{self.path} is damaged ({error}). {self.if_damaged}") from error

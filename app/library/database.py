"""An SQLite file with a format version, shared by the threads of one run."""

import sqlite3
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, ClassVar, Self

from earmark.app.library.errors import RunError, reason_for


class Database:
    """The base of the index and the journal. Each statement is committed on its own."""

    file_name: ClassVar[str]
    format_version: ClassVar[int]
    schema: ClassVar[str]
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

    def _prepare(self) -> None:
        [(version,)] = self._execute("PRAGMA user_version")
        if version > self.format_version:
            raise RunError(
                f"{self.path} has format version {version}, and this Earmark reads up to "
                f"{self.format_version}. Upgrade Earmark, or set another EARMARK_DATA_DIR."
            )
        self._execute("PRAGMA journal_mode = WAL")
        self._execute(f"PRAGMA synchronous = {self.synchronous}")
        if version == 0:
            with self._explained():
                self._connection.executescript(
                    f"BEGIN IMMEDIATE; {self.schema};"
                    f"PRAGMA user_version = {self.format_version}; COMMIT"
                )

    def _execute(self, statement: str, *values: object) -> list[Any]:
        with self._lock, self._explained():
            return self._connection.execute(statement, values).fetchall()

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except (OSError, sqlite3.OperationalError) as error:
            raise RunError(f"Cannot use {self.path}: {reason_for(error)}.") from error
        except sqlite3.DatabaseError as error:
            raise RunError(f"{self.path} is damaged ({error}). {self.if_damaged}") from error

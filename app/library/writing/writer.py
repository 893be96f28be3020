"""The one way in which a file's tags change: checked, journalled, and noted in the index."""

import os
import threading
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path

from earmark.app.library.analysis.processes import Processes
from earmark.app.library.state.index import Index, Record, stamp_of
from earmark.app.library.state.journal import Change
from earmark.app.library.writing.copying import Copy, make_copy
from earmark.app.library.writing.formats.base import Fields
from earmark.app.library.writing.formats.container import Edit
from earmark.app.library.writing.rewrite import check_replaceable, rewrite


class Writer:
    """`note` records each change before it is made; without it, `write` is a dry run.

    A dry run raises what the write would. Safe to call from several threads.
    """

    def __init__(
        self,
        index: Index,
        processes: Processes,
        note: Callable[[Change], None] | None,
        keep_dates: bool = False,
    ) -> None:
        self._index, self._processes, self._note = index, processes, note
        self._keep_dates = keep_dates
        self._folders = _FolderDates()

    def write(self, path: str, real: str, record: Record, values: Fields) -> bool:
        """Give the file that the record describes these values. Say whether it changes."""
        if (note := self._note) is None:
            return self._rehearse(real, values)

        def before_swap(copy: Copy) -> None:
            note(Change(path, real, copy.edit, copy.audio, copy.inode, kept_dates=self._keep_dates))

        if copy := self._rewrite(real, record.heard, values, before_swap):
            self._index.put(real, record.rewritten(stamp_of(real), copy.tags, copy.audio))
        return copy is not None

    def take_back(self, real: str, stamp: str, edit: Edit, *, dry_run: bool) -> None:
        """Restore what an edit replaced, in a file that had this stamp when it was looked at."""
        if dry_run:
            self._rehearse(real, edit)
            return
        copy = self._rewrite(real, stamp, edit, lambda copy: None)
        if copy and (record := self._index.get(real)).heard == stamp:
            self._index.put(real, record.rewritten(stamp_of(real), copy.tags, copy.audio))

    def _rehearse(self, real: str, change: Fields | Edit) -> bool:
        check_replaceable(real, keep_dates=self._keep_dates)
        return self._processes.call(make_copy, Path(real), None, change).differs

    def _rewrite(
        self, real: str, stamp: str, change: Fields | Edit, before_swap: Callable[[Copy], None]
    ) -> Copy | None:
        home, keep = self._index.path.parent, self._keep_dates
        with self._folders.kept(os.path.dirname(real)) if keep else nullcontext():
            return rewrite(
                real, stamp, change, self._processes, before_swap, home=home, keep_dates=keep
            )


class _FolderDates:
    """A copy that comes and goes changes its folder's date, by which albums are sorted too."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._writes: Counter[str] = Counter()
        self._dates: dict[str, os.stat_result] = {}

    @contextmanager
    def kept(self, folder: str) -> Iterator[None]:
        with self._lock:
            self._dates.setdefault(folder, os.stat(folder))
            self._writes[folder] += 1
        try:
            yield
        finally:
            with self._lock, suppress(OSError):
                self._writes[folder] -= 1
                if not self._writes[folder]:
                    del self._writes[folder]
                    status = self._dates.pop(folder)
                    os.utime(folder, ns=(status.st_atime_ns, status.st_mtime_ns))

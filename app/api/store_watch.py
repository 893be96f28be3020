"""The API's access to the upload store: threads of its own, deadlines, and the store's health."""

import asyncio
import logging
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import TypeVar

from earmark.workers.logs import FaultLog
from earmark.workers.storage.uploads import FolderStore, cause_of

log = logging.getLogger(__name__)
_Reply = TypeVar("_Reply")

_PATIENCE_SECONDS = 3.0  # of a request, for a probe or a deletion
_THREADS = 64
_FRESH_SECONDS = 1.0


class Threads:
    """Threads for calls to one disk or bucket, so that nothing else is held up if it freezes."""

    def __init__(self) -> None:
        self._pool = ThreadPoolExecutor(_THREADS)

    async def run(self, call: Callable[..., _Reply], *arguments: object) -> _Reply:
        """Make a blocking call."""
        return await asyncio.get_running_loop().run_in_executor(self._pool, call, *arguments)

    async def briefly(self, call: Callable[..., object], *arguments: object) -> None:
        """Make a call that only tidies up. If it fails or hangs, the sweep takes what is left."""
        with suppress(OSError):
            await asyncio.wait_for(self.run(call, *arguments), _PATIENCE_SECONDS)

    def close(self) -> None:
        self._pool.shutdown(wait=False, cancel_futures=True)


class StoreWatch(Threads):
    """The upload store's threads and health. It is probed on demand, once a second at most."""

    def __init__(self, store: FolderStore) -> None:
        super().__init__()
        self.free_bytes = 0
        self._store = store
        self._fault_log = FaultLog(log, "the upload store is back")
        self._probe: asyncio.Task[None] | None = None
        self._probed_at = -_FRESH_SECONDS
        self._fault: str | None = None
        self._write_failed = False

    def note_failed_write(self) -> None:
        """Probe with a write from now on, until one succeeds: a store may be merely read-only."""
        self._write_failed = True
        self._probed_at = -_FRESH_SECONDS

    async def fault(self) -> str | None:
        """Return why the store cannot serve, or None if it can."""
        if self._probe is None and time.monotonic() - self._probed_at >= _FRESH_SECONDS:
            self._probe = asyncio.create_task(self._look())
        if self._probe and (await asyncio.wait([self._probe], timeout=_PATIENCE_SECONDS))[1]:
            return f"no answer within {_PATIENCE_SECONDS:g} s"
        return self._fault

    async def known_fault(self) -> str | None:
        """Like `fault`, but at no cost while nothing has gone wrong."""
        return await self.fault() if self._fault or self._write_failed else None

    async def _look(self) -> None:
        writing = self._write_failed
        try:
            await self.run(self._probe_store, writing)
        except OSError as error:
            self._fault = cause_of(error)
            self._fault_log.make(f"the upload store is down ({self._fault})")
        else:
            self._fault = None
            self._write_failed = self._write_failed and not writing
            self._fault_log.withdraw()
        finally:
            self._probe, self._probed_at = None, time.monotonic()

    def _probe_store(self, writing: bool) -> None:
        with suppress(OSError):
            self.free_bytes = max(0, self._store.free_bytes())
        self._store.check_room(0)
        self._store.probe_writing() if writing else self._store.probe()

"""The API's access to the upload store and the sources: threads, deadlines and health."""

import asyncio
import logging
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import TypeVar

from earmark.models.errors import EarmarkError, ErrorCode
from earmark.workers.logs import FaultLog
from earmark.workers.storage.s3_clients import SetupError
from earmark.workers.storage.sources import Sources
from earmark.workers.storage.uploads import FolderStore, cause_of

log = logging.getLogger(__name__)
_Reply = TypeVar("_Reply")

_PATIENCE_SECONDS = 3.0  # of a request, for a probe or a deletion
_SOURCE_PATIENCE_SECONDS = 0.5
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


class _Watch(Threads):
    """Threads and health. `_check` is the probe, which runs on demand, once a second at most."""

    def __init__(self, subject: str) -> None:
        super().__init__()
        self._subject = subject
        self._fault_log = FaultLog(log, f"{subject} is back")
        self._probe: asyncio.Task[None] | None = None
        self._probed_at = -_FRESH_SECONDS
        self._fault: str | None = None

    async def _is_probed_within(self, seconds: float) -> bool:
        if self._probe is None and time.monotonic() - self._probed_at >= _FRESH_SECONDS:
            self._probe = asyncio.create_task(self._look())
        return not (self._probe and (await asyncio.wait([self._probe], timeout=seconds))[1])

    async def _look(self) -> None:
        try:
            await self._check()
        except OSError as error:
            self._note(cause_of(error))
        else:
            self._fault = None
            self._fault_log.withdraw()
        finally:
            self._probe, self._probed_at = None, time.monotonic()

    def _note(self, fault: str) -> None:
        self._fault = fault
        self._fault_log.make(f"{self._subject} is down ({fault})")

    async def _check(self) -> None:
        raise NotImplementedError


class StoreWatch(_Watch):
    """The upload store."""

    def __init__(self, store: FolderStore) -> None:
        super().__init__("the upload store")
        self.free_bytes = 0
        self._store = store
        self._write_failed = False

    def note_failed_write(self) -> None:
        """Probe with a write from now on, until one succeeds: a store may be merely read-only."""
        self._write_failed = True
        self._probed_at = -_FRESH_SECONDS

    async def fault(self) -> str | None:
        """Return why the store cannot serve, or None if it can."""
        if not await self._is_probed_within(_PATIENCE_SECONDS):
            return f"no answer within {_PATIENCE_SECONDS:g} s"
        return self._fault

    async def known_fault(self) -> str | None:
        """Like `fault`, but at no cost while nothing has gone wrong."""
        return await self.fault() if self._fault or self._write_failed else None

    async def _check(self) -> None:
        writing = self._write_failed
        await self.run(self._probe_store, writing)
        self._write_failed = self._write_failed and not writing

    def _probe_store(self, writing: bool) -> None:
        with suppress(OSError):
            self.free_bytes = max(0, self._store.free_bytes())
        self._store.check_room(0)
        self._store.probe_writing() if writing else self._store.probe()


class SourceWatch(_Watch):
    """The folders and buckets of `source`."""

    def __init__(self, sources: Sources) -> None:
        super().__init__("a source's bucket")
        self._sources = sources
        self._outage_log = FaultLog(log, "")

    def note_failure(self, error: OSError) -> None:
        """Log why a request could not reach its source."""
        if isinstance(error, SetupError):
            self._note(cause_of(error))
        else:
            self._outage_log.make(f"a source is out of reach ({cause_of(error)})")

    async def fault(self) -> str | None:
        """Return what the operator must mend. A bucket that is slow to answer holds nobody up."""
        await self._is_probed_within(_SOURCE_PATIENCE_SECONDS)
        return self._fault

    async def _check(self) -> None:
        await self.run(self._sources.probe)


def source_refusal(cause: str) -> EarmarkError:
    """Return the 503 for a source that fails with `cause`, through no fault of the caller's."""
    detail = f"The source's disk or bucket is out of reach ({cause}). Try again."
    return EarmarkError(ErrorCode.UNAVAILABLE, detail)

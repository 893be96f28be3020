"""Streams a request's file to the upload store, holding about a megabyte at most."""

import asyncio
import errno
import logging
import os
import time
from collections.abc import Callable, Collection

from fastapi import Request
from starlette.requests import ClientDisconnect

from earmark.app.api.backend import Backend
from earmark.app.api.submitting.bodies import ENVELOPE_BYTES, body_for, filename_in, invalid
from earmark.models.errors import EarmarkError, ErrorCode
from earmark.workers.storage.uploads import IncomingUpload, cause_of, too_large

log = logging.getLogger(__name__)

_WRITE_BYTES = 2**20
_DISK_FULL = {os.strerror(code) for code in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)}


def store_refusal(cause: str) -> EarmarkError:
    """Return the 503 for an upload store that fails with `cause`."""
    if cause in _DISK_FULL:
        detail = "The upload store's disk is too full for an upload. Free some space there."
    else:
        detail = f"The upload store is down ({cause}). Accepted jobs are kept; try again shortly."
    return EarmarkError(ErrorCode.UNAVAILABLE, detail)


class Receiver:
    """One request's body. Call `read`, and then `keep` or `discard`."""

    def __init__(
        self, request: Request, backend: Backend, job_id: str, options: Collection[str]
    ) -> None:
        self.body = body_for(request.headers.get("content-type"), options)
        self._request = request
        self._backend = backend
        self._upload = IncomingUpload(backend.uploads, job_id)

    @property
    def filename(self) -> str | None:
        """The name in the form or, for audio that is the whole body, in the request's header."""
        header = self._request.headers.get("content-disposition", "").encode("latin-1")
        return (self.body.filename or filename_in(header)) if self.body.has_file else None

    async def read(self) -> None:
        """Read the whole body. Its file, if it has one, goes to this machine's disk."""
        limit = self._backend.settings.max_upload_bytes
        stall = self._backend.settings.upload_stall_seconds
        announced = int(self._request.headers.get("content-length", 0))
        if announced > limit + ENVELOPE_BYTES:
            raise too_large(limit)
        if announced > _WRITE_BYTES:
            await self._require_store()
            await self._store(self._backend.uploads.check_room, announced)
        chunks, written_at = self._request.stream(), time.monotonic()
        while True:
            try:
                async with asyncio.timeout(stall):
                    chunk = await anext(chunks, None)
            except TimeoutError:
                detail = f"Nothing arrived for {stall:g} s. Send the file again."
                raise EarmarkError(ErrorCode.INVALID_REQUEST, detail) from None
            except ClientDisconnect:
                raise invalid("The client hung up during the upload.") from None
            self.body.end() if chunk is None else self.body.feed(chunk)
            if self.body.size > limit:
                raise too_large(limit)
            if chunk is None:
                return
            # A slow upload is written out in time too, or the sweep would take it for a stray.
            overdue = self.body.pending and time.monotonic() - written_at > stall
            if len(self.body.pending) >= _WRITE_BYTES or overdue:
                await self._store(self._upload.write, self._take_pending())
                written_at = time.monotonic()

    async def keep(self) -> str:
        """Put the file in the store, and return its SHA-256."""
        await self._require_store()
        await self._store(self._upload.finish, self._take_pending())
        self._backend.tally.add("upload_bytes", amount=self._upload.size)
        return self._upload.digest

    async def discard(self) -> None:
        if self.body.has_file:
            await self._backend.store.briefly(self._upload.discard)

    def _take_pending(self) -> bytearray:
        pending, self.body.pending = self.body.pending, bytearray()
        return pending

    async def _require_store(self) -> None:
        if cause := await self._backend.store.known_fault():
            raise store_refusal(cause)

    async def _store(self, call: Callable[..., object], argument: object) -> None:
        try:
            await self._backend.store.run(call, argument)
        except OSError as error:
            log.error("cannot store an upload: %s", cause_of(error))
            self._backend.tally.add("store_errors", "write")
            self._backend.store.note_failed_write()
            raise store_refusal(cause_of(error)) from None

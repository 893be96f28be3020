"""Streams the `file` field of a form to the upload store, holding about a megabyte at most.

Starlette's own form reader would first spool the whole body to a second, temporary file.
"""

import asyncio
import errno
import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager

from fastapi import Request
from python_multipart import MultipartParser
from python_multipart.exceptions import FormParserError
from python_multipart.multipart import parse_options_header
from starlette.requests import ClientDisconnect

from earmark.app.api.backend import Backend
from earmark.models.errors import EarmarkError, ErrorCode
from earmark.workers.uploads import IncomingUpload

log = logging.getLogger(__name__)

_ENVELOPE_BYTES = 2**14  # allowed on top of the file, for boundaries and part headers
_WRITE_BYTES = 2**20
_HOW = "Send the audio as the multipart field `file`, as `curl -F file=@song.mp3` does."


def _invalid(cause: str) -> EarmarkError:
    return EarmarkError(ErrorCode.INVALID_REQUEST, f"{cause} {_HOW}")


def _too_large(limit: int) -> EarmarkError:
    return EarmarkError(
        ErrorCode.UPLOAD_TOO_LARGE,
        f"The file is larger than {limit:,} bytes. Send a compressed or shorter one, "
        "or raise EARMARK_MAX_UPLOAD_BYTES.",
    )


class _FileField:
    """Picks the one `file` part out of a multipart body. The file's name is never looked at."""

    def __init__(self, boundary: bytes, limit: int) -> None:
        self.pending = bytearray()
        self._limit = limit
        self._size = self._received = 0
        self._found = self._ended = False
        self._header, self._value, self._name = b"", b"", b""
        self._parser = MultipartParser(
            boundary,
            {
                "on_header_field": self._on_header_field,
                "on_header_value": self._on_header_value,
                "on_header_end": self._on_header_end,
                "on_headers_finished": self._on_headers_finished,
                "on_part_data": self._on_part_data,
                "on_end": self._on_end,
            },
        )

    def feed(self, chunk: bytes) -> None:
        self._received += len(chunk)
        self._parser.write(chunk)
        if self._size > self._limit:
            raise _too_large(self._limit)
        if self._received - self._size > _ENVELOPE_BYTES:
            raise _invalid("The form holds too much beside the file.")

    def check_complete(self) -> None:
        if not self._found:
            raise _invalid("The form has no field `file`.")
        if not self._ended:
            raise _invalid("The form ends before its closing boundary.")

    def _on_header_field(self, data: bytes, start: int, end: int) -> None:
        self._header += data[start:end]

    def _on_header_value(self, data: bytes, start: int, end: int) -> None:
        self._value += data[start:end]

    def _on_header_end(self) -> None:
        if self._header.lower() == b"content-disposition":
            self._name = parse_options_header(self._value)[1].get(b"name", b"")
        self._header = self._value = b""

    def _on_headers_finished(self) -> None:
        name, self._name = self._name.decode(errors="replace"), b""
        if name != "file":
            raise _invalid(f"Unknown form field `{name[:100]}`; options go in the query string.")
        if self._found:
            raise _invalid("The field `file` is given more than once; a request takes one file.")
        self._found = True

    def _on_part_data(self, data: bytes, start: int, end: int) -> None:
        self.pending += data[start:end]
        self._size += end - start

    def _on_end(self) -> None:
        self._ended = True


async def receive_upload(request: Request, backend: Backend, job_id: str) -> str:
    """Store the request's file under the job's id, and return its SHA-256."""
    limit = backend.settings.max_upload_bytes
    announced = int(request.headers.get("content-length", 0))
    if announced > limit + _ENVELOPE_BYTES:
        raise _too_large(limit)
    kind, parameters = parse_options_header(request.headers.get("content-type"))
    if kind.lower() != b"multipart/form-data" or not parameters.get(b"boundary"):
        raise _invalid("The body is not multipart/form-data with a boundary.")

    upload = IncomingUpload(backend.uploads, job_id)
    stall = backend.settings.upload_stall_seconds
    with _explained():
        try:
            if announced > _WRITE_BYTES:
                await asyncio.to_thread(backend.uploads.check_room, announced)
            await _copy(request, _FileField(parameters[b"boundary"], limit), upload, stall)
        except BaseException:
            await asyncio.to_thread(upload.discard)
            raise
    return upload.digest


async def _copy(request: Request, field: _FileField, upload: IncomingUpload, stall: float) -> None:
    chunks = request.stream()
    written_at = time.monotonic()
    while True:
        try:
            async with asyncio.timeout(stall):
                field.feed(await anext(chunks))
        except StopAsyncIteration:
            break
        except TimeoutError:
            raise EarmarkError(
                ErrorCode.INVALID_REQUEST, f"Nothing arrived for {stall:g} s. Send the file again."
            ) from None
        # A slow upload is written out in time too, or the sweep would take it for a stray.
        if len(field.pending) >= _WRITE_BYTES or time.monotonic() - written_at > stall:
            await asyncio.to_thread(upload.write, bytes(field.pending))
            field.pending.clear()
            written_at = time.monotonic()
    field.check_complete()
    await asyncio.to_thread(upload.finish, bytes(field.pending))


@contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except FormParserError:
        raise _invalid("The body is not a well-formed multipart form.") from None
    except ClientDisconnect:
        raise _invalid("The client hung up during the upload.") from None
    except OSError as error:
        log.error("cannot store an upload: %s", error)
        if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            detail = "The service's disk is too full for this upload. Free some space there."
        else:
            cause = error.strerror or type(error).__name__
            detail = f"The upload store cannot be written ({cause}). The API's log says more."
        raise EarmarkError(ErrorCode.UNAVAILABLE, detail) from None

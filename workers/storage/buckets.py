"""Object storage. Methods block, hold little of a file in memory, and raise `OSError`.

`FileNotFoundError` means that the bucket answered and the object is not in it; a missing bucket
is an outage like any other. `PermissionError` means that access to this object is denied.
"""

import errno
import io
import math
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from functools import cache
from importlib import util
from pathlib import Path
from threading import Lock
from typing import Any, BinaryIO, NamedTuple

from earmark.models.errors import EarmarkError, ErrorCode

_PART_BYTES = 2**24
_MOST_PARTS = 10_000  # S3's limit
_CHUNK_BYTES = 2**18
_TRIES = 2
_JOINING_PATIENCE = 6  # joining the parts of a large upload may take this many timeouts
_creating = Lock()


class ObjectFacts(NamedTuple):
    """An object's size, and a tag that changes with its content."""

    size: int
    tag: str


class S3Bucket:
    """A bucket in S3 or a compatible server, found through the usual `AWS_*` variables.

    A request that gets no answer fails after about `timeout` seconds, retries included.
    """

    def __init__(self, name: str, timeout: float) -> None:
        self._name = name
        self._timeout = timeout
        self._begun: dict[str, datetime] = {}  # of unfinished multipart uploads, by id

    def _call(self, operation: str, *, patience: int = 1, **arguments: Any) -> Any:
        with _as_os_error():
            with _creating:
                client = _client(patience * self._timeout / _TRIES)
            return getattr(client, operation)(Bucket=self._name, **arguments)

    def put(self, key: str, path: Path) -> None:
        """Store a file, streaming one part at a time from the disk."""
        with path.open("rb") as file:
            size = os.fstat(file.fileno()).st_size
            if size <= _PART_BYTES:
                self._call("put_object", Key=key, Body=file)
                return
            # If this fails midway, the sweep aborts it: the store may be in no state to.
            begun = self._call("create_multipart_upload", Key=key)
            upload = {"Key": key, "UploadId": begun["UploadId"]}
            step, parts = max(_PART_BYTES, math.ceil(size / _MOST_PARTS)), []
            for number, first in enumerate(range(0, size, step), 1):
                body = _FileRange(file, first, min(step, size - first))
                reply = self._call("upload_part", **upload, PartNumber=number, Body=body)
                parts.append({"PartNumber": number, "ETag": reply["ETag"]})
        self._call(
            "complete_multipart_upload",
            patience=_JOINING_PATIENCE,
            MultipartUpload={"Parts": parts},
            **upload,
        )

    @contextmanager
    def read(self, key: str) -> Iterator[tuple[ObjectFacts, Iterator[bytes]]]:
        """Give an object's facts, and its content in small chunks."""
        reply = self._call("get_object", Key=key)

        def chunks() -> Iterator[bytes]:
            with _as_os_error():
                yield from reply["Body"].iter_chunks(_CHUNK_BYTES)

        try:
            yield ObjectFacts(reply["ContentLength"], reply.get("ETag", "")), chunks()
        finally:
            reply["Body"].close()

    def get(self, key: str, target: BinaryIO) -> None:
        with self.read(key) as (_, chunks):
            target.writelines(chunks)

    def describe(self, key: str) -> ObjectFacts:
        reply = self._call("head_object", Key=key)
        return ObjectFacts(reply["ContentLength"], reply.get("ETag", ""))

    def delete(self, key: str) -> None:
        with suppress(FileNotFoundError):
            self._call("delete_object", Key=key)

    def probe(self, absent_key: str) -> None:
        """Raise unless the bucket answers that the key is absent."""
        with suppress(FileNotFoundError):
            self.get(absent_key, io.BytesIO())

    def objects(self, folder: str) -> Iterator[tuple[str, datetime]]:
        """Yield each key directly in a folder, and when it was written."""
        page: dict[str, Any] | None = {}
        while page is not None:
            reply = self._call("list_objects_v2", Prefix=folder, Delimiter="/", **page)
            yield from ((each["Key"], each["LastModified"]) for each in reply.get("Contents", ()))
            token = reply.get("NextContinuationToken")
            page = {"ContinuationToken": token} if token else None

    def unfinished(self, folder: str) -> Iterator[tuple[str, str, datetime]]:
        """Yield the key, id and last write of up to 1,000 unfinished multipart uploads."""
        uploads = self._call("list_multipart_uploads", Prefix=folder).get("Uploads", ())
        # SeaweedFS does not say when an upload began. Then it counts from when it was first seen.
        seen, now = self._begun, datetime.now(UTC)
        self._begun = begun = {
            each["UploadId"]: each.get("Initiated") or seen.get(each["UploadId"], now)
            for each in uploads
        }
        for each in uploads:
            key, upload_id = each["Key"], each["UploadId"]
            with suppress(FileNotFoundError):  # it was completed meanwhile
                parts = self._call("list_parts", Key=key, UploadId=upload_id).get("Parts", ())
                yield key, upload_id, max([begun[upload_id], *(p["LastModified"] for p in parts)])

    def abort(self, key: str, upload_id: str) -> None:
        with suppress(FileNotFoundError):
            self._call("abort_multipart_upload", Key=key, UploadId=upload_id)


class FsspecBucket:
    """A bucket of any other protocol that fsspec has, with that back end's own timeouts."""

    def __init__(self, protocol: str, name: str) -> None:
        import fsspec

        try:
            self._storage_class = fsspec.get_filesystem_class(protocol)
        except (ImportError, ValueError) as error:
            detail = f"EARMARK_UPLOAD_STORE: {error}. Use a folder or s3://bucket/prefix."
            raise EarmarkError(ErrorCode.INVALID_REQUEST, detail) from None
        self._name = name

    @contextmanager
    def _storage(self) -> Iterator[Any]:
        with _as_os_error():
            yield self._storage_class(use_listings_cache=False)  # fsspec keeps one per process

    def put(self, key: str, path: Path) -> None:
        with self._storage() as storage:
            storage.put_file(str(path), f"{self._name}/{key}")

    def get(self, key: str, target: BinaryIO) -> None:
        with self._storage() as storage, storage.open(f"{self._name}/{key}", "rb") as source:
            shutil.copyfileobj(source, target)

    def delete(self, key: str) -> None:
        with suppress(FileNotFoundError), self._storage() as storage:
            storage.rm_file(f"{self._name}/{key}")

    def probe(self, absent_key: str) -> None:
        with suppress(FileNotFoundError):
            self.get(absent_key, io.BytesIO())

    def objects(self, folder: str) -> Iterator[tuple[str, datetime]]:
        with self._storage() as storage:
            for path in storage.find(f"{self._name}/{folder}", maxdepth=1):
                yield path, storage.modified(path)


def require_s3(setting: str) -> None:
    """Refuse a setting that names a bucket where the S3 client is not installed."""
    if util.find_spec("botocore") is None:
        detail = f"{setting} names an s3:// address. Install `earmark[s3]`."
        raise EarmarkError(ErrorCode.INVALID_REQUEST, detail)


@cache
def _session() -> Any:
    """Return the one session, which holds some 20 MB of S3's description for all its clients."""
    from botocore.session import Session

    return Session()


@cache
def _client(timeout: float) -> Any:
    from botocore.config import Config

    config = Config(
        connect_timeout=timeout,
        read_timeout=timeout,
        retries={"mode": "standard", "total_max_attempts": _TRIES},
        max_pool_connections=64,
    )
    return _session().create_client("s3", config=config)


os.register_at_fork(after_in_child=_client.cache_clear)  # connections cannot be shared


@contextmanager
def _as_os_error() -> Iterator[None]:
    """Translate a client's own exceptions. Their text is left out, since it quotes the key."""
    try:
        yield
    except Exception as error:
        if isinstance(error, OSError) and error.errno is not None:
            raise
        reply = getattr(error, "response", None)
        code = reply.get("Error", {}).get("Code") if isinstance(reply, dict) else None
        if code in ("NoSuchKey", "NoSuchUpload", "404") or isinstance(error, FileNotFoundError):
            raise FileNotFoundError(errno.ENOENT, "no such object") from None
        if code in ("AccessDenied", "InvalidObjectState", "403"):
            raise PermissionError(errno.EACCES, "access denied") from None
        raise OSError(errno.EIO, code or type(error).__name__) from None


class _FileRange(io.RawIOBase):
    """A range of an open file, as a file of its own."""

    def __init__(self, file: BinaryIO, first: int, size: int) -> None:
        self._descriptor = file.fileno()
        self._first = first
        self._size = size
        self._position = 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._position = (0, self._position, self._size)[whence] + offset
        return self._position

    def read(self, size: int | None = -1) -> bytes:
        left = max(0, self._size - self._position)
        wanted = left if size is None or size < 0 else min(size, left)
        data = os.pread(self._descriptor, wanted, self._first + self._position)
        self._position += len(data)
        return data

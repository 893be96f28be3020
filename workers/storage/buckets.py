"""Object storage. Methods block, hold little of a file in memory, and raise `OSError`.

`FileNotFoundError` means that the bucket answered and the object is not in it; a missing bucket
or a wrong key is a `SetupError`. `PermissionError` means that access to this object is denied.
"""

import errno
import io
import logging
import math
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

from earmark.models.errors import EarmarkError, ErrorCode
from earmark.workers.logs import FaultLog
from earmark.workers.storage.s3_clients import CredentialsError, as_os_error, clients

log = logging.getLogger(__name__)

_PART_BYTES = 2**24
_MOST_PARTS = 10_000  # S3's limit
_CHUNK_BYTES = 2**18
_JOINING_PATIENCE = 6  # joining the parts of a large upload may take this many timeouts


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
        self._versions_log = FaultLog(log, "old versions of uploads are deleted again")

    def _call(self, operation: str, *, patience: int = 1, **arguments: Any) -> Any:
        call = partial(self._call_once, operation, patience * self._timeout, arguments)
        with suppress(CredentialsError):  # they may have been rotated
            return call()
        if "Body" in arguments:
            arguments["Body"].seek(0)
        return call()

    def _call_once(self, operation: str, timeout: float, arguments: dict[str, Any]) -> Any:
        with as_os_error():
            client = clients.get(timeout)
        try:
            with as_os_error():
                return getattr(client, operation)(Bucket=self._name, **arguments)
        except CredentialsError:
            clients.distrust(client)
            raise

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
            with as_os_error():
                yield from reply["Body"].iter_chunks(_CHUNK_BYTES)

        try:
            yield ObjectFacts(reply["ContentLength"], reply.get("ETag", "")), chunks()
        finally:
            reply["Body"].close()

    def get(self, key: str, target: BinaryIO) -> None:
        with self.read(key) as (_, chunks):
            target.writelines(chunks)

    def describe(self, key: str) -> ObjectFacts:
        try:
            reply = self._call("head_object", Key=key)
            return ObjectFacts(reply["ContentLength"], reply.get("ETag", ""))
        except OSError as error:
            if error.errno == errno.EIO and not str(error.strerror).isdigit():
                raise
        # A failed HEAD has no error code: a wrong key looks denied, and a missing bucket absent.
        try:
            reply = self._call("get_object", Key=key, Range="bytes=0-0")
        except OSError as error:
            if error.strerror == "InvalidRange":
                return ObjectFacts(0, "")
            raise
        reply["Body"].close()
        size = reply.get("ContentRange", "").rpartition("/")[2] or reply["ContentLength"]
        return ObjectFacts(int(size), reply.get("ETag", ""))

    def delete(self, key: str) -> None:
        """Delete an object. In a bucket with versions that only hides it, so delete those too."""
        with suppress(FileNotFoundError):
            if self._call("delete_object", Key=key).get("DeleteMarker"):
                self.erase(key)

    def erase(self, key: str) -> bool:
        """Delete every version of an object. False if that is denied."""
        try:
            pages = list(self._versions(key))
            for kind in ("Versions", "DeleteMarkers"):  # markers last, or a version would show
                for each in (each for page in pages for each in page.get(kind, ())):
                    if each["Key"] == key:
                        with suppress(FileNotFoundError):
                            self._call("delete_object", Key=key, VersionId=each["VersionId"])
        except PermissionError:
            self._versions_log.make(
                "the bucket keeps deleted uploads as old versions; grant s3:ListBucketVersions "
                "and s3:DeleteObjectVersion"
            )
            return False
        self._versions_log.withdraw()
        return True

    def hidden(self, folder: str) -> Iterator[str]:
        """Yield each key in a folder that was deleted, but still has versions or a marker."""
        with suppress(OSError):  # a store without versions need not know this request
            for page in self._versions(folder, Delimiter="/"):
                yield from (
                    each["Key"] for each in page.get("DeleteMarkers", ()) if each["IsLatest"]
                )

    def _versions(self, prefix: str, **options: Any) -> Iterator[Any]:
        after: dict[str, Any] = {}
        while True:
            page = self._call("list_object_versions", Prefix=prefix, **options, **after)
            yield page
            if not page.get("IsTruncated"):
                return
            names = ("KeyMarker", "VersionIdMarker")
            after = {name: page[f"Next{name}"] for name in names if page.get(f"Next{name}")}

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
        try:
            import fsspec
        except ImportError:
            detail = (
                f"EARMARK_UPLOAD_STORE names {protocol}://. Use a folder or s3://bucket/prefix, or "
                "install `earmark[fsspec]` and that protocol's package."
            )
            raise EarmarkError(ErrorCode.INVALID_REQUEST, detail) from None
        try:
            self._storage_class = fsspec.get_filesystem_class(protocol)
        except (ImportError, ValueError) as error:
            detail = f"EARMARK_UPLOAD_STORE: {error}. Use a folder or s3://bucket/prefix."
            raise EarmarkError(ErrorCode.INVALID_REQUEST, detail) from None
        self._name = name

    @contextmanager
    def _storage(self) -> Iterator[Any]:
        with as_os_error():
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

"""Where a file waits between the API and a worker. Files are named by job id alone."""

import errno
import hashlib
import os
import re
import secrets
import shutil
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, cast

from earmark.models.errors import EarmarkError, ErrorCode
from earmark.workers.settings import Settings
from earmark.workers.storage.buckets import FsspecBucket, S3Bucket
from earmark.workers.storage.s3_clients import require_s3

# The store may be a folder that holds other things too; only these names are ever deleted.
_UPLOAD_NAME = re.compile(r"([0-9a-f]{32})\.upload")
_COPY_LIFE_SECONDS = 86400


class MissingUpload(Exception):
    """The store works, and the upload is not in it."""


def too_large(limit: int) -> EarmarkError:
    """Return the refusal of a file over `EARMARK_MAX_UPLOAD_BYTES`."""
    return EarmarkError(
        ErrorCode.UPLOAD_TOO_LARGE,
        f"The file is larger than {limit:,} bytes. Send a compressed or shorter one, "
        "or raise EARMARK_MAX_UPLOAD_BYTES.",
    )


def cause_of(error: OSError) -> str:
    """Return why a store failed, without the file's name."""
    return error.strerror or type(error).__name__


class ScratchFolder:
    """A folder of this machine's own, which is made when needed and never filled to the brim."""

    def __init__(self, folder: Path, min_free_bytes: int) -> None:
        self._folder = folder
        self._min_free_bytes = min_free_bytes

    def free_bytes(self) -> int:
        """Return how much may still be written. The reserve is for a broker on the same disk."""
        self._require_folder()
        return shutil.disk_usage(self._folder).free - self._min_free_bytes

    def check_room(self, size: int) -> None:
        if self.free_bytes() < size:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    def _require_folder(self) -> None:
        self._folder.mkdir(mode=0o700, parents=True, exist_ok=True)

    @contextmanager
    def copy(self) -> Iterator[BinaryIO]:
        """Give a temporary file for a copy of an object."""
        self.check_room(0)
        for left in self._folder.glob("*.copy"):  # by a killed worker; no API sweeps this disk
            with suppress(FileNotFoundError):
                if time.time() - left.stat().st_mtime > _COPY_LIFE_SECONDS:
                    left.unlink()
        with tempfile.NamedTemporaryFile(dir=self._folder, suffix=".copy") as file:
            yield cast(BinaryIO, file)


class FolderStore(ScratchFolder):
    """A folder that the APIs and the workers all see. Methods block, and raise `OSError`."""

    def __init__(self, folder: Path, *, min_free_bytes: int = 0) -> None:
        super().__init__(folder, min_free_bytes)

    def local_path(self, job_id: str) -> Path:
        return self._folder / f"{job_id}.upload"

    def keep(self, job_id: str, file: BinaryIO) -> None:
        """Make the file, which was written at `local_path`, survive a power cut."""
        os.fsync(file.fileno())
        folder = os.open(self._folder, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)

    @contextmanager
    def fetch(self, job_id: str) -> Iterator[Path]:
        """Give the upload as a local file, or raise `MissingUpload`."""
        path = self.local_path(job_id)
        try:
            path.open("rb").close()
        except FileNotFoundError:
            self.probe()
            raise MissingUpload from None
        yield path

    def delete(self, job_id: str) -> None:
        self.local_path(job_id).unlink(missing_ok=True)

    def probe(self) -> None:
        """Raise unless uploads can be read."""
        self._require_folder()
        if not os.access(self._folder, os.R_OK | os.X_OK):
            raise OSError(errno.EACCES, os.strerror(errno.EACCES))

    def denies_all(self) -> bool:
        """Say whether a denied read is not about one upload, although `probe` passes."""
        return False

    def probe_writing(self) -> None:
        """Raise unless an upload can be stored. What a kill leaves of it is swept as a stray."""
        job_id = secrets.token_hex(16)
        upload = IncomingUpload(self, job_id)
        try:
            upload.finish()
        finally:
            upload.discard()
        self.delete(job_id)

    def older_than(self, seconds: float) -> list[str]:
        """List the ids of uploads, whole or not, that were last written that long ago."""
        found = []
        for path in self._folder.glob("*.upload"):
            try:
                age = time.time() - path.stat().st_mtime
            except FileNotFoundError:
                continue
            if (match := _UPLOAD_NAME.fullmatch(path.name)) and age >= seconds:
                found.append(match[1])
        return found

    def abort_unfinished(self, seconds: float) -> list[str]:
        """Abort the multipart uploads that were last written that long ago. Returns their ids."""
        return []

    def erase_hidden(self) -> int:
        """Delete the versions that a bucket has kept of deleted uploads. Returns of how many."""
        return 0


class MountedStore(FolderStore):
    """A folder that the operator named. It is made once; if it vanishes later, that is an outage.

    Made again, it would stand in for a lost mount, and its uploads would seem to be missing.
    """

    def __init__(self, folder: Path, *, min_free_bytes: int = 0) -> None:
        super().__init__(folder, min_free_bytes=min_free_bytes)
        self._seen = folder.is_dir()

    def check_room(self, size: int) -> None:
        if not self._seen:
            super()._require_folder()
        super().check_room(size)

    def _require_folder(self) -> None:
        if not self._folder.is_dir():
            raise OSError(errno.ENODEV, "its folder is missing")
        self._seen = True


class BucketStore(FolderStore):
    """Object storage. The folder holds a file only while it is received or read."""

    def __init__(
        self, url: str, folder: Path, *, min_free_bytes: int = 0, timeout: float = 10
    ) -> None:
        super().__init__(folder, min_free_bytes=min_free_bytes)
        protocol, _, root = url.partition("://")
        name, _, prefix = root.rstrip("/").partition("/")
        self._prefix = f"{prefix}/" if prefix else ""
        self._bucket: S3Bucket | FsspecBucket
        if protocol in ("s3", "s3a"):
            require_s3("EARMARK_UPLOAD_STORE")
            self._bucket = S3Bucket(name, timeout)
        else:
            self._bucket = FsspecBucket(protocol, name)

    def _key(self, job_id: str) -> str:
        return f"{self._prefix}{job_id}.upload"

    def keep(self, job_id: str, file: BinaryIO) -> None:
        self._bucket.put(self._key(job_id), self.local_path(job_id))
        super().delete(job_id)

    @contextmanager
    def fetch(self, job_id: str) -> Iterator[Path]:
        with self.copy() as copy:
            try:
                self._bucket.get(self._key(job_id), copy)
            except FileNotFoundError:
                raise MissingUpload from None
            copy.flush()
            yield Path(copy.name)

    def delete(self, job_id: str) -> None:
        super().delete(job_id)
        self._bucket.delete(self._key(job_id))

    def probe(self) -> None:
        self.check_room(0)
        with suppress(PermissionError):  # without `s3:ListBucket`, S3 denies an absent key
            self._bucket.probe(self._key("probe"))

    def denies_all(self) -> bool:
        try:
            self._bucket.probe(self._key("probe"))
        except OSError as error:
            return isinstance(error, PermissionError)
        return False

    def older_than(self, seconds: float) -> list[str]:
        found = super().older_than(seconds)
        for key, written in self._bucket.objects(self._prefix):
            match = _UPLOAD_NAME.fullmatch(key.rpartition("/")[2])
            if match and time.time() - written.timestamp() >= seconds:
                found.append(match[1])
        return found

    def abort_unfinished(self, seconds: float) -> list[str]:
        aborted = []
        if isinstance(self._bucket, S3Bucket):
            for key, upload_id, written in self._bucket.unfinished(self._prefix):
                match = _UPLOAD_NAME.fullmatch(key.removeprefix(self._prefix))
                if not match or self.local_path(match[1]).exists():  # still being sent from here
                    continue
                if time.time() - written.timestamp() >= seconds:
                    self._bucket.abort(key, upload_id)
                    aborted.append(match[1])
        return aborted

    def erase_hidden(self) -> int:
        erased = 0
        if isinstance(self._bucket, S3Bucket):
            for key in self._bucket.hidden(self._prefix):
                if _UPLOAD_NAME.fullmatch(key.removeprefix(self._prefix)):
                    if not self._bucket.erase(key):
                        break
                    erased += 1
        return erased


def open_store(settings: Settings) -> FolderStore:
    """Return the store that `EARMARK_UPLOAD_STORE` names."""
    own_folder, reserve = settings.data_dir / "uploads", settings.min_free_bytes
    if settings.upload_store is None:
        return FolderStore(own_folder, min_free_bytes=reserve)
    place = settings.upload_store.removeprefix("file://")
    if re.match(r"\w+://", place):
        timeout = settings.store_timeout_seconds
        return BucketStore(place, own_folder, min_free_bytes=reserve, timeout=timeout)
    return MountedStore(Path(place).expanduser().absolute(), min_free_bytes=reserve)


class IncomingUpload:
    """One file on its way into the store. Methods block, and raise `OSError`."""

    def __init__(self, store: FolderStore, job_id: str) -> None:
        self.size = 0
        self._store = store
        self._job_id = job_id
        self._file: BinaryIO | None = None
        self._hash = hashlib.sha256()

    @property
    def digest(self) -> str:
        return self._hash.hexdigest()

    def write(self, data: bytes | bytearray) -> BinaryIO:
        self._store.check_room(len(data))
        if self._file is None:
            self._file = self._store.local_path(self._job_id).open("xb")
        self._file.write(data)
        self._file.flush()
        self._hash.update(data)
        self.size += len(data)
        return self._file

    def finish(self, last_data: bytes | bytearray = b"") -> None:
        """Write the end of the file and hand it to the store."""
        with self.write(last_data) as file:
            self._store.keep(self._job_id, file)

    def discard(self) -> None:
        """Remove what was written of an upload that will not be finished."""
        if self._file is not None:
            with suppress(OSError):  # the sweep takes what is left
                self._store.local_path(self._job_id).unlink(missing_ok=True)
            with suppress(OSError):  # closing writes what a full disk has refused
                self._file.close()

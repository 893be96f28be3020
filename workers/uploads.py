"""Where a file waits between the API and a worker. Files are named by job id alone."""

import errno
import hashlib
import os
import re
import shutil
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

from earmark.models.errors import EarmarkError, ErrorCode
from earmark.workers.settings import Settings

# The store may be a folder that holds other things too; only these names are ever deleted.
_UPLOAD_NAME = re.compile(r"([0-9a-f]{32})\.upload")
_COPY_LIFE_SECONDS = 86400


class FolderStore:
    """A folder that the APIs and the workers all see. Methods block, and raise `OSError`."""

    def __init__(self, folder: Path, *, min_free_bytes: int = 0) -> None:
        self._folder = folder
        self._min_free_bytes = min_free_bytes

    def local_path(self, job_id: str) -> Path:
        return self._folder / f"{job_id}.upload"

    def check_room(self, size: int) -> None:
        """Keep a reserve free: the broker, on the same disk, must still record results."""
        self._folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        if shutil.disk_usage(self._folder).free - size < self._min_free_bytes:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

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
        """Give the upload as a local file."""
        path = self.local_path(job_id)
        path.stat()
        yield path

    def delete(self, job_id: str) -> None:
        self.local_path(job_id).unlink(missing_ok=True)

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


class BucketStore(FolderStore):
    """Object storage through fsspec. The folder holds a file only while it is received or read."""

    def __init__(self, url: str, folder: Path, *, min_free_bytes: int = 0) -> None:
        import fsspec

        super().__init__(folder, min_free_bytes=min_free_bytes)
        protocol, _, root = url.partition("://")
        try:
            self._storage_class = fsspec.get_filesystem_class(protocol)
        except (ImportError, ValueError) as error:
            raise EarmarkError(
                ErrorCode.INVALID_REQUEST,
                f"EARMARK_UPLOAD_STORE: {error}. For s3://, install `earmark[s3]`.",
            ) from None
        self._root = root.rstrip("/")

    @contextmanager
    def _storage(self) -> Iterator[Any]:
        try:
            yield self._storage_class(use_listings_cache=False)  # fsspec keeps one per process
        except OSError:
            raise
        except Exception as error:  # each back end has exceptions of its own
            raise OSError(f"{type(error).__name__}: {error}") from error

    def _key(self, job_id: str) -> str:
        return f"{self._root}/{job_id}.upload"

    def keep(self, job_id: str, file: BinaryIO) -> None:
        with self._storage() as storage:
            storage.put_file(str(self.local_path(job_id)), self._key(job_id))
        super().delete(job_id)

    @contextmanager
    def fetch(self, job_id: str) -> Iterator[Path]:
        self.check_room(0)
        for left in self._folder.glob("*.copy"):  # by a killed worker; no API sweeps this disk
            with suppress(FileNotFoundError):
                if time.time() - left.stat().st_mtime > _COPY_LIFE_SECONDS:
                    left.unlink()
        with tempfile.NamedTemporaryFile(dir=self._folder, suffix=".copy") as copy:
            with self._storage() as storage, storage.open(self._key(job_id), "rb") as source:
                shutil.copyfileobj(source, copy)
            copy.flush()
            yield Path(copy.name)

    def delete(self, job_id: str) -> None:
        super().delete(job_id)
        with self._storage() as storage:
            try:
                storage.rm_file(self._key(job_id))
            except FileNotFoundError:
                return

    def older_than(self, seconds: float) -> list[str]:
        found = super().older_than(seconds)
        with self._storage() as storage:
            for key, facts in storage.find(self._root, maxdepth=1, detail=True).items():
                if match := _UPLOAD_NAME.fullmatch(key.rpartition("/")[2]):
                    written = facts.get("LastModified") or storage.modified(key)
                    if time.time() - written.timestamp() >= seconds:
                        found.append(match[1])
        return found


def open_store(settings: Settings) -> FolderStore:
    """Return the store that `EARMARK_UPLOAD_STORE` names."""
    own_folder = settings.data_dir / "uploads"
    place = (settings.upload_store or str(own_folder)).removeprefix("file://")
    if re.match(r"\w+://", place):
        return BucketStore(place, own_folder, min_free_bytes=settings.min_free_bytes)
    return FolderStore(Path(place).expanduser().absolute(), min_free_bytes=settings.min_free_bytes)


class IncomingUpload:
    """One file on its way into the store. Methods block, and raise `OSError`."""

    def __init__(self, store: FolderStore, job_id: str) -> None:
        self._store = store
        self._job_id = job_id
        self._file: BinaryIO | None = None
        self._hash = hashlib.sha256()

    @property
    def digest(self) -> str:
        return self._hash.hexdigest()

    def write(self, data: bytes) -> BinaryIO:
        self._store.check_room(len(data))
        if self._file is None:
            self._file = self._store.local_path(self._job_id).open("xb")
        self._file.write(data)
        self._file.flush()
        self._hash.update(data)
        return self._file

    def finish(self, last_data: bytes) -> None:
        """Write the end of the file and hand it to the store."""
        with self.write(last_data) as file:
            self._store.keep(self._job_id, file)

    def discard(self) -> None:
        """Remove what was written of an upload that will not be finished."""
        if self._file is not None:
            self._store.local_path(self._job_id).unlink(missing_ok=True)
            self._file.close()

"""`source=`: audio that is read where it lies. A source is only ever opened for reading."""

import errno
import hashlib
import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from earmark.models.errors import EarmarkError, ErrorCode
from earmark.workers.settings import Settings
from earmark.workers.storage.buckets import ObjectFacts, S3Bucket
from earmark.workers.storage.prefixes import BucketAddress, parse_source
from earmark.workers.storage.s3_clients import SetupError, require_s3
from earmark.workers.storage.uploads import ScratchFolder, too_large

# The source itself is at fault. Any other error is an outage, which the job waits out.
_REFUSALS = {
    errno.ENOENT,
    errno.ENOTDIR,
    errno.EACCES,
    errno.EPERM,
    errno.ELOOP,
    errno.ENAMETOOLONG,
}
_DESCRIPTORS = Path("/proc/self/fd")


class Audio(NamedTuple):
    """A job's audio as a local file, and the digest under which its result is cached."""

    path: Path
    digest: str


class Sources:
    """The folders and buckets in `EARMARK_SOURCE_PREFIXES`.

    Methods block. They raise `EarmarkError` for a source that is not allowed, missing, unreadable
    or too large, and `OSError` while its disk or bucket is out of reach.
    """

    def __init__(self, settings: Settings) -> None:
        prefixes = [parse_source(prefix) for prefix in settings.source_prefixes]
        self._folders = [each for each in prefixes if isinstance(each, Path)]
        self._buckets = [each for each in prefixes if isinstance(each, BucketAddress)]
        if self._buckets:
            require_s3("EARMARK_SOURCE_PREFIXES")
        self._settings = settings
        self._scratch = ScratchFolder(settings.data_dir / "uploads", settings.min_free_bytes)

    def digest(self, source: str) -> str:
        """Check a source, and return a digest that changes whenever its content does.

        The content is not read: a file's size and times, or an object's ETag, stand for it.
        """
        place = self._parse(source)
        with _refusing():
            if isinstance(place, BucketAddress):
                return self._object_digest(place, self._bucket(place).describe(place.key))
            with self._open_file(place) as audio:
                return audio.digest

    @contextmanager
    def fetch(self, source: str) -> Iterator[Audio]:
        """Check a source again, since it may have changed while its job waited, and open it."""
        place = self._parse(source)
        if isinstance(place, Path):
            with self._open_file(place) as audio:
                yield audio
            return
        with self._scratch.copy() as copy:
            with _refusing(), self._bucket(place).read(place.key) as (facts, chunks):
                digest = self._object_digest(place, facts)
                self._scratch.check_room(facts.size)
                copy.writelines(chunks)
            copy.flush()
            yield Audio(Path(copy.name), digest)

    def probe(self) -> None:
        """Raise `SetupError` if a bucket is missing or refuses the credentials.

        An outage is no such case: it passes by itself, and uploads can be served meanwhile.
        """
        for place in {each.bucket: each for each in self._buckets}.values():
            try:
                self._bucket(place).probe(f"{place.key.rstrip('/')}/.earmark-probe".lstrip("/"))
            except OSError as error:
                if isinstance(error, SetupError):
                    raise

    def _parse(self, source: str) -> Path | BucketAddress:
        if not self._settings.source_prefixes:
            raise _refusal("is off here. Upload the file, or set EARMARK_SOURCE_PREFIXES.")
        try:
            place = parse_source(source)
        except ValueError as error:
            raise _refusal(f"is not an address: {error}.") from None
        if isinstance(place, BucketAddress):
            if not any(map(place.is_under, self._buckets)):
                raise _outside()
            if not place.key or place.key.endswith("/"):
                raise _refusal("names a folder. Name one audio file.")
        return place

    def _bucket(self, place: BucketAddress) -> S3Bucket:
        return S3Bucket(place.bucket, self._settings.store_timeout_seconds)

    def _object_digest(self, place: BucketAddress, facts: ObjectFacts) -> str:
        return self._sized_digest(facts.size, place, facts.tag)

    def _sized_digest(self, size: int, *identity: object) -> str:
        if size > self._settings.max_upload_bytes:
            raise too_large(self._settings.max_upload_bytes)
        return hashlib.sha256(ascii((size, *identity)).encode()).hexdigest()

    def _folder_of(self, real: Path) -> Path:
        for folder in self._folders:
            if real.is_relative_to(os.path.realpath(folder)):
                return folder
        raise _outside()

    @contextmanager
    def _open_file(self, path: Path) -> Iterator[Audio]:
        with _refusing():
            real = Path(os.path.realpath(path))
            # At a loop of links, `realpath` stops resolving and only tidies the rest of the path.
            if real != Path(os.path.realpath(real)):
                raise _outside()
        folder = self._folder_of(real)
        if not folder.exists():
            raise OSError(errno.ENODEV, "its folder in EARMARK_SOURCE_PREFIXES is not mounted")
        with _refusing():
            if not stat.S_ISREG(real.stat().st_mode):
                raise _refusal("names a folder, a pipe or a device. Name one audio file.")
            descriptor = os.open(real, os.O_RDONLY | os.O_NOFOLLOW | os.O_NONBLOCK)
        try:
            # On Linux, check and read the very file that is open, so that a link which is swapped
            # in after the check above leads nowhere.
            opened = _DESCRIPTORS / str(descriptor)
            if opened.is_symlink():
                self._folder_of(opened.readlink())
            else:
                opened = real
            facts = os.fstat(descriptor)
            times = facts.st_mtime_ns, facts.st_ctime_ns
            yield Audio(opened, self._sized_digest(facts.st_size, str(real), times))
        finally:
            os.close(descriptor)


def _refusal(cause: str) -> EarmarkError:
    return EarmarkError(ErrorCode.INVALID_REQUEST, f"`source` {cause}")


def _outside() -> EarmarkError:
    return _refusal("is not under EARMARK_SOURCE_PREFIXES once links and `..` are resolved.")


@contextmanager
def _refusing() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.errno not in _REFUSALS:
            raise
        raise _refusal(
            f"cannot be read ({error.strerror}). The API and every worker must find it there."
        ) from None

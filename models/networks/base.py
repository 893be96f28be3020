"""What a pretrained network is: its maker's file, and the arrays that are kept from it."""

import zipfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from earmark.models.arrays import Arrays
from earmark.models.errors import EarmarkError, ErrorCode
from earmark.models.settings import AnalysisSettings


@dataclass(frozen=True, kw_only=True)
class Network:
    """Where a network's weights come from. The API imports these, so run-time imports are lazy."""

    name: str
    """What cards and `earmark models pull` call it."""

    file_name: str
    """The maker's file, with its `size` in bytes and its `sha256`."""
    size: int
    sha256: str

    addresses: tuple[str, ...] = ()
    """Where the file is served, tried in order."""
    requirement: str = ""
    """In place of addresses: the package whose wheel is the file."""

    convert: Callable[[bytes], Arrays]
    """From the checked file to the arrays that are kept, as `stored_as` in the cache folder."""
    stored_as: str

    def path(self, settings: AnalysisSettings) -> Path:
        """Return where the arrays are, once installed."""
        return settings.cache_dir / self.stored_as

    def installed(self, settings: AnalysisSettings) -> bool:
        """Return whether the arrays are there, and not cut short."""
        return zipfile.is_zipfile(self.path(settings))

    def intact(self, settings: AnalysisSettings) -> bool:
        """Return whether the arrays are there and pass their checksums, which reads them all."""
        try:
            with zipfile.ZipFile(self.path(settings)) as archive:
                return archive.testzip() is None
        except (OSError, zipfile.BadZipFile):
            return False

    def read(self, path: Path, prefix: str = "") -> Arrays:
        """Return the arrays at `path` whose names begin with `prefix`, without it."""
        try:
            with np.load(path) as stored:
                names = [name for name in stored.files if name.startswith(prefix)]
                return {name.removeprefix(prefix): stored[name] for name in names}
        except (OSError, ValueError, EOFError, zipfile.BadZipFile):
            raise EarmarkError(
                ErrorCode.UNKNOWN_MODEL,
                f"The pretrained network {self.name} is not installed, or is damaged. "
                "Run `earmark models pull`.",
            ) from None

"""Installing any network into the cache folder, from a local copy or a download."""

import hashlib
import logging
import sys
import time
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

import numpy as np

from earmark.models.atomic import replacing
from earmark.models.errors import EarmarkError, ErrorCode
from earmark.models.networks import NETWORKS
from earmark.models.networks.base import Network
from earmark.models.settings import AnalysisSettings

RETRY_SECONDS = 24 * 3600
"""How long a failed download keeps a first use from trying again."""

_log = logging.getLogger(__name__)


def missing_networks(names: Iterable[str], settings: AnalysisSettings) -> list[str]:
    """Return those of the named networks that are not installed, or not known."""
    return [n for n in names if n not in NETWORKS or not NETWORKS[n].installed(settings)]


def ensure_networks(settings: AnalysisSettings, names: Iterable[str] | None = None) -> bool:
    """Install what a first use may of the named networks, and return whether all are there.

    A copy in `network_files` is always taken. A download needs `auto_pull`, and one that failed is
    not repeated for a day, so that a machine that is offline waits only once.
    """
    names = list(dict.fromkeys(NETWORKS if names is None else names))
    for name in missing_networks(names, settings):
        if name in NETWORKS:
            try:
                _first_use(NETWORKS[name], settings)
            except EarmarkError as error:
                _log.warning("%s Until then less accurate models answer.", error.detail)
    return not missing_networks(names, settings)


def pull_network(network: Network, settings: AnalysisSettings, file: Path | None = None) -> Path:
    """Install a network from `file`, a copy in `network_files` or a download; return its path."""
    try:
        file = file or _local_copy(network, settings)
        content = file.read_bytes() if file else _download(network, settings)
        if file and not _is_file_of(network, content):
            raise _failure(network, f"{file} is not {network.file_name}, as its SHA-256 differs")
        with replacing(network.path(settings)) as stored:
            np.savez(stored, allow_pickle=False, **network.convert(content))
        _failure_mark(network, settings).unlink(missing_ok=True)
    except OSError as error:
        raise _failure(network, f"{error.strerror}: {error.filename}") from None
    return network.path(settings)


def network_of(file: Path) -> Network:
    """Return the network whose original file this is, whatever its name."""
    with file.open("rb") as opened:
        digest = hashlib.file_digest(opened, "sha256").hexdigest()
    for network in NETWORKS.values():
        if network.sha256 == digest:
            return network
    known = ", ".join(network.file_name for network in NETWORKS.values())
    raise EarmarkError(
        ErrorCode.UNAVAILABLE, f"{file} is no network's file, as its SHA-256 differs from: {known}."
    )


def _first_use(network: Network, settings: AnalysisSettings) -> None:
    if file := _local_copy(network, settings):
        pull_network(network, settings, file)
    elif settings.auto_pull and not _failed_lately(network, settings):
        print(
            f"Downloading the pretrained network {network.name}, once "
            f"({network.size / 1e6:.0f} MB; EARMARK_AUTO_PULL=false turns this off).",
            file=sys.stderr,
        )
        pull_network(network, settings)


def _local_copy(network: Network, settings: AnalysisSettings) -> Path | None:
    """Find the file by its name or, since browsers rename downloads, by its content."""
    if settings.network_files is None:
        return None
    with suppress(OSError):
        if (named := settings.network_files / network.file_name).is_file():
            return named
        for path in sorted(settings.network_files.iterdir()):
            fits = path.is_file() and path.stat().st_size == network.size
            if fits and _is_file_of(network, path.read_bytes()):
                return path
    return None


def _download(network: Network, settings: AnalysisSettings) -> bytes:
    from earmark.models.networks._download import DownloadError, from_address, from_package_index

    causes = []
    for place in network.addresses or (network.requirement,):
        try:
            content = (
                from_address(network, place) if network.addresses else from_package_index(place)
            )
        except DownloadError as error:
            causes.append(str(error))
            continue
        if _is_file_of(network, content):
            return content
        causes.append(f"what arrived is not {network.file_name}, as its SHA-256 differs")
    with suppress(OSError):
        settings.cache_dir.mkdir(parents=True, exist_ok=True)
        _failure_mark(network, settings).touch()
    raise _failure(network, "; ".join(dict.fromkeys(causes)))


def _is_file_of(network: Network, content: bytes) -> bool:
    return hashlib.sha256(content).hexdigest() == network.sha256


def _failure_mark(network: Network, settings: AnalysisSettings) -> Path:
    return settings.cache_dir / f"{network.name}.failed"


def _failed_lately(network: Network, settings: AnalysisSettings) -> bool:
    try:
        return abs(time.time() - _failure_mark(network, settings).stat().st_mtime) < RETRY_SECONDS
    except OSError:
        return False


def _failure(network: Network, cause: str) -> EarmarkError:
    how = (
        f"download {network.addresses[0]}"
        if network.addresses
        else f"run `pip download --no-deps {network.requirement}`"
    )
    return EarmarkError(
        ErrorCode.UNAVAILABLE,
        f"The pretrained network {network.name} could not be installed: {cause}. Run "
        f"`earmark models pull` to try again. Or, on a machine that is online, {how}, then "
        "here `earmark models pull --from THE_FILE`.",
    )

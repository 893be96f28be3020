"""Fetching a network's file, from an address or from the user's package index."""

import importlib.util
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import httpx

from earmark.models.http import cause_of, open_client, spell_proxy
from earmark.models.networks.base import Network

CONNECT_SECONDS = 5.0
SILENCE_SECONDS = 15.0
_SLOWEST_BYTES_A_SECOND = 100_000
_PIP_SECONDS = 600
_PROXIES = ("HTTP_PROXY", "HTTPS_PROXY", "ALL_PROXY")


class DownloadError(Exception):
    """The file did not arrive. The message is the cause."""


def from_address(network: Network, address: str) -> bytes:
    """Return what `address` serves. A server that stalls, trickles or sends too much is left."""
    limit = SILENCE_SECONDS + network.size / _SLOWEST_BYTES_A_SECOND
    deadline, content = time.monotonic() + limit, bytearray()
    host = httpx.URL(address).host
    timeout = httpx.Timeout(SILENCE_SECONDS, connect=CONNECT_SECONDS)
    try:
        with (
            open_client(follow_redirects=True, timeout=timeout) as client,
            client.stream("GET", address) as response,
        ):
            if not response.is_success:
                raise DownloadError(f"{host} answered {response.status_code}")
            for chunk in response.iter_bytes():
                content += chunk
                if len(content) > network.size:
                    raise DownloadError(f"{host} sent a larger file than {network.file_name}")
                if time.monotonic() > deadline:
                    raise DownloadError(f"{host} did not finish in {limit:.0f} s")
    except httpx.TimeoutException:
        raise DownloadError(f"{host} did not answer in time") from None
    except httpx.HTTPError as error:
        raise DownloadError(f"{host} could not be reached ({cause_of(error)})") from None
    return bytes(content)


def from_package_index(requirement: str) -> bytes:
    """Return a wheel through pip, which knows the user's index, proxy and certificates."""
    environment = dict(os.environ)
    if index := environment.get("UV_DEFAULT_INDEX") or environment.get("UV_INDEX_URL"):
        environment.setdefault("PIP_INDEX_URL", index)
    proxies = [name for name in environment if name.upper() in _PROXIES and environment[name]]
    environment |= {name: spell_proxy(environment[name]) for name in proxies}
    with tempfile.TemporaryDirectory() as folder:
        command = [*_pip(), "download", "--quiet", "--no-deps", "--no-input", "--retries=1"]
        command += ["--disable-pip-version-check", "--only-binary=:all:", "--dest", folder]
        try:
            done = subprocess.run(
                [*command, requirement],
                env=environment,
                capture_output=True,
                text=True,
                errors="replace",
                timeout=_PIP_SECONDS,
            )
        except subprocess.TimeoutExpired:
            raise DownloadError(f"pip did not finish in {_PIP_SECONDS} s") from None
        if done.returncode:
            reason = (done.stderr.strip().splitlines() or ["no reason given"])[-1]
            through = f", with a proxy in {' and '.join(proxies)}" if proxies else ""
            raise DownloadError(f"pip failed ({reason}){through}")
        return next(Path(folder).glob("*.whl")).read_bytes()


def _pip() -> list[str]:
    """Return a way to run pip. The environments that uv makes have none of their own."""
    if importlib.util.find_spec("pip"):
        return [sys.executable, "-P", "-m", "pip"]
    if (ensurepip := importlib.util.find_spec("ensurepip")) and ensurepip.origin:
        for wheel in Path(ensurepip.origin).parent.glob("_bundled/pip-*.whl"):
            return [sys.executable, str(wheel / "pip")]
    if uv := shutil.which("uv"):
        return [uv, "tool", "run", "--quiet", "pip"]
    if pip := shutil.which("pip3") or shutil.which("pip"):
        return [pip]
    raise DownloadError("there is neither pip nor uv to download it with")

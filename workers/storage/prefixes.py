"""The operator's allow-lists. Addresses are parsed and compared part by part, never as text."""

import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple
from urllib.parse import unquote, unquote_to_bytes

if TYPE_CHECKING:
    import httpx

_DEFAULT_PORTS = {"http": 80, "https": 443}


class BucketAddress(NamedTuple):
    """An object in S3, or a folder of objects."""

    bucket: str
    key: str

    def is_under(self, prefix: "BucketAddress") -> bool:
        return self.bucket == prefix.bucket and _starts_with(self.key, prefix.key)


def parse_source(address: str) -> Path | BucketAddress:
    """Parse an absolute path, a `file://` URL or `s3://bucket/key`. Raises `ValueError`.

    Only a `file://` URL is percent-decoded, so it can name a file whose name is not UTF-8. A key's
    `.` and `..` are resolved here; a path's are left for `os.path.realpath`.
    """
    if match := re.fullmatch(r"(?is)s3://([\w.-]+)(?:/(.*))?", address, re.ASCII):
        segments: list[str] = []
        for segment in (match[2] or "").split("/"):
            if segment == "..":
                segments = segments[:-1]
            elif segment != ".":
                segments.append(segment)
        return BucketAddress(match[1], "/".join(segments))
    if match := re.fullmatch(r"(?is)file://(?:localhost)?(/.*)", address):
        address = os.fsdecode(unquote_to_bytes(match[1]))
    if not address.startswith("/") or "\0" in address:
        raise ValueError("use an absolute path, file:///path or s3://bucket/key")
    return Path(address)


def parse_web_address(address: str) -> "httpx.URL":
    """Parse an HTTP address with the parser of the client that calls it. Raises `ValueError`."""
    import httpx

    try:
        url = httpx.URL(address)
        host = url.host  # decoding it can fail
    except (httpx.InvalidURL, ValueError):
        raise ValueError("is not a well-formed address") from None
    if url.scheme not in _DEFAULT_PORTS or not host or not 0 < (url.port or 1) < 2**16:
        raise ValueError("needs the form https://host[:port][/path]")
    if url.userinfo:
        raise ValueError("may not hold a user name or password")
    # httpx resolves plain dot segments. A receiver might resolve encoded ones after our check.
    path = unquote(url.path)
    if re.search(r"[/\\]\.\.?([/\\;]|$)", path):
        raise ValueError("may not hold an encoded `.` or `..` in its path")
    return url


def may_call(url: "httpx.URL", prefixes: Sequence[str]) -> bool:
    """Say whether a prefix has the address's scheme, host and port, and its first path segments."""

    def path(of: "httpx.URL") -> str:
        return of.raw_path.decode().partition("?")[0]

    return any(
        origin_of(url) == origin_of(prefix) and _starts_with(path(url), path(prefix))
        for prefix in map(parse_web_address, prefixes)
    )


def origin_of(url: "httpx.URL") -> str:
    """Return the scheme, host and port as a browser spells them in `Origin`."""
    host = url.raw_host.decode().lower()
    port = "" if url.port in (None, _DEFAULT_PORTS[url.scheme]) else f":{url.port}"
    return f"{url.scheme}://{f'[{host}]' if ':' in host else host}{port}"


def _starts_with(path: str, prefix: str) -> bool:
    prefix = prefix.rstrip("/")
    return not prefix or path == prefix or path.startswith(f"{prefix}/")

"""HTTP as a client: the user's proxies, why a connection failed, and `Retry-After`.

httpx reads the proxy variables itself, but raises on ordinary entries of `NO_PROXY`, such as
`[::1]` and `fd00::/8`, matches no address range, and refuses a proxy that it would never use.
"""

import ipaddress
import os
import re
import socket
import ssl
import threading
import urllib.request
from contextlib import suppress
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from typing import Any, NamedTuple

import httpx

_PROXY_SCHEMES = ("http", "https", "socks5", "socks5h")
_PORTS = {"http": 80, "https": 443}
_LIMITS = httpx.Limits(max_connections=None)  # the callers bound their own requests


class SettingError(httpx.TransportError):
    """A variable forbids the request, however often it is tried. The message names it."""


class Proxy(NamedTuple):
    """A proxy's address, which may hold a password, and the variable that gave it."""

    address: str
    variable: str


def open_client(**options: Any) -> httpx.Client:
    """Return a client that sends each request through the proxy that applies to it, if any."""
    return httpx.Client(transport=_Router(), trust_env=False, **options)


def proxy_for(url: httpx.URL) -> Proxy | None:
    """Return the proxy for an address, as curl would choose it. Raises `SettingError`."""
    given = urllib.request.getproxies()
    kind = next((each for each in (url.scheme, "all") if given.get(each)), None)
    if kind is None or any(
        _exempts(each, url) for each in re.split(r"[,\s]+", given.get("no", ""))
    ):
        return None
    names = (f"{kind}_proxy", f"{kind}_proxy".upper())
    variable = next((name for name in names if os.environ.get(name)), None)
    if variable is None and urllib.request.proxy_bypass(url.host):  # Windows' or macOS's own list
        return None
    proxy = Proxy(spell_proxy(given[kind]), variable or "the system's proxy setting")
    with suppress(httpx.InvalidURL, ValueError):
        parsed = httpx.URL(proxy.address)
        if parsed.scheme in _PROXY_SCHEMES and parsed.host and (parsed.port or 0) < 2**16:
            return proxy
    raise SettingError(
        f"{proxy.variable} is not a proxy that can be used; write it as http://host:port or "
        f"socks5://host:port, or add {url.host} to NO_PROXY"
    )


def spell_proxy(address: str) -> str:
    """Complete a proxy's scheme. GNOME exports a SOCKS 5 proxy as `socks://`."""
    address = address.strip()
    return (
        re.sub("(?i)^socks://", "socks5h://", address) if "://" in address else f"http://{address}"
    )


def _exempts(entry: str, url: httpx.URL) -> bool:
    """Say whether an entry of `NO_PROXY` covers the address. A malformed one covers nothing."""
    scheme, _, entry = entry.lower().rpartition("://")
    if scheme not in ("", "all", url.scheme):
        return False
    if with_port := re.fullmatch(r"(\[.*\]|[^:]*):([0-9]{1,5})/?", entry):
        if int(with_port[2]) != (url.port or _PORTS.get(url.scheme)):
            return False
        entry = with_port[1]
    entry, host = re.sub(r"[\[\]]|/$", "", entry), url.host.lower().rstrip(".")
    with suppress(ValueError):
        return ipaddress.ip_address(host) in ipaddress.ip_network(entry, strict=False)
    domain = entry.lstrip("*").strip(".")
    return entry == "*" or (bool(domain) and (host == domain or host.endswith(f".{domain}")))


class _Router(httpx.BaseTransport):
    """Keeps one pool of connections for each proxy, and one for direct requests."""

    def __init__(self) -> None:
        self._pools: dict[Proxy | None, httpx.HTTPTransport] = {}
        self._lock = threading.Lock()

    def handle_request(self, request: httpx.Request) -> httpx.Response:
        proxy = proxy_for(request.url)
        with self._lock:
            if proxy not in self._pools:
                self._pools[proxy] = _pool(proxy)
        try:
            return self._pools[proxy].handle_request(request)
        except Exception as error:
            # httpx lets the SOCKS library's own errors through.
            if proxy is None or not (
                isinstance(error, httpx.TransportError)
                or type(error).__module__.startswith("socksio")
            ):
                raise
            cause = f"{cause_of(error)}, through the proxy in {proxy.variable}"
            raise httpx.ProxyError(cause) from None

    def close(self) -> None:
        for pool in self._pools.values():
            pool.close()


def _pool(proxy: Proxy | None) -> httpx.HTTPTransport:
    try:
        return httpx.HTTPTransport(proxy=proxy.address if proxy else None, limits=_LIMITS)
    except OSError:
        if not os.environ.get("SSL_CERT_FILE"):
            raise
        raise SettingError("SSL_CERT_FILE does not name a file of certificates") from None


def cause_of(error: BaseException) -> str:
    """Return why a connection failed, in words that quote neither a path nor a password."""
    if isinstance(error, httpx.ProxyError | SettingError):
        return str(error)
    cause: BaseException | None = error
    while cause is not None:
        if isinstance(cause, ssl.SSLCertVerificationError):
            return f"TLS: the certificate is not accepted: {cause.verify_message.rstrip('.')}"
        if isinstance(cause, ssl.SSLError) and cause.reason:
            return f"TLS: {cause.reason.lower().replace('_', ' ')}"
        if isinstance(cause, socket.gaierror):
            return "the host's name is not known"
        if isinstance(cause, ConnectionError) and cause.errno:
            return os.strerror(cause.errno)
        cause = cause.__cause__ or cause.__context__
    if isinstance(error, httpx.RemoteProtocolError):
        return "the other side hung up, or does not speak HTTP"
    return (isinstance(error, httpx.NetworkError) and str(error)) or type(error).__name__


def retry_after(response: httpx.Response) -> float:
    """Return the seconds that `Retry-After` asks for, as a number or a date; 0 if it is absent."""
    value = response.headers.get("Retry-After", "").strip()
    if value.isascii() and value.isdigit():
        return min(float(value), threading.TIMEOUT_MAX / 2)
    try:
        moment = parsedate_to_datetime(value)
    except (ValueError, OverflowError):
        return 0.0
    seconds = (moment.replace(tzinfo=moment.tzinfo or UTC) - datetime.now(UTC)).total_seconds()
    return min(max(0.0, seconds), threading.TIMEOUT_MAX / 2)

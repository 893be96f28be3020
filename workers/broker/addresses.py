"""Tells a Redis that is down from one that is addressed with the wrong protocol.

Either way a client sees only a closed or silent connection, so the other protocol is tried. No
password is sent.
"""

import socket
import ssl
from contextlib import suppress

from redis.connection import parse_url

_PROBE_SECONDS = 1.0


def tls_mismatch(url: str) -> str | None:
    """Return the cause and the cure if the server's use of TLS is not the address's."""
    parts = parse_url(url)
    if "path" in parts:
        return None
    address = parts.get("host", "localhost"), parts.get("port", 6379)
    with suppress(OSError), socket.create_connection(address, _PROBE_SECONDS) as link:
        if url.startswith("rediss:"):
            link.sendall(b"PING\r\n")
            if link.recv(1) in (b"+", b"-"):
                return "Redis does not use TLS on that port. Begin EARMARK_REDIS_URL with redis://."
        elif _speaks_tls(link):
            return "Redis expects TLS on that port. Begin EARMARK_REDIS_URL with rediss://."
    return None


def _speaks_tls(link: socket.socket) -> bool:
    try:
        ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT).wrap_socket(link, server_hostname="redis").close()
    except ssl.SSLCertVerificationError:  # this context trusts nobody, but it was shown one
        return True
    except ssl.SSLError as error:
        return "ALERT" in (error.reason or "")
    return True

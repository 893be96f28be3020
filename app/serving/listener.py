"""Opens the service's port."""

import errno
import ipaddress
import socket

from earmark.models.errors import EarmarkError, ErrorCode
from earmark.workers.settings import Settings


def check_exposure(settings: Settings, address: str) -> None:
    """Refuse to offer the service to other machines without keys, unless that was asked for."""
    if not (ipaddress.ip_address(address).is_loopback or settings.keys or settings.allow_anonymous):
        raise EarmarkError(
            ErrorCode.INVALID_REQUEST,
            f"Anyone who can reach {settings.host} could use the service. "
            "Set EARMARK_API_KEYS, or pass --allow-anonymous if that is what you want.",
        )


def open_listener(settings: Settings) -> socket.socket:
    """Return a listening socket, or say in one line why there is none."""
    try:
        choices = socket.getaddrinfo(settings.host, settings.port, type=socket.SOCK_STREAM)
        family, *_, address = min(choices, key=lambda choice: choice[0] != socket.AF_INET)
        check_exposure(settings, str(address[0]))
        return socket.create_server(address, family=family, backlog=2048)
    except (OSError, UnicodeError) as error:
        if isinstance(error, OSError) and error.errno == errno.EADDRINUSE:
            detail = f"Port {settings.port} is already in use. Choose another with --port."
        else:
            detail = f"Cannot listen on {settings.host}, port {settings.port}: {error}"
        raise EarmarkError(ErrorCode.UNAVAILABLE, detail) from None


def url_of(listener: socket.socket) -> str:
    """Return an address at which this machine reaches the listener."""
    host, port = listener.getsockname()[:2]
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"

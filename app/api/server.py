"""Runs the app under uvicorn."""

import gc
import signal
import socket

import uvicorn

from earmark.app.api.application import create_app
from earmark.app.api.backend import Backend
from earmark.app.serving.listener import url_of
from earmark.workers.logs import configure_logging
from earmark.workers.preflight import check_setup
from earmark.workers.settings import Settings

_UPLOAD_GRACE_SECONDS = 5


class _Server(uvicorn.Server):
    def __init__(self, backend: Backend) -> None:
        super().__init__(
            uvicorn.Config(
                create_app(backend),
                log_config=None,
                access_log=False,
                server_header=False,
                ws="none",
                lifespan="on",
                timeout_graceful_shutdown=_UPLOAD_GRACE_SECONDS,
            )
        )
        self._backend = backend

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        self._backend.waiting_room.close()
        await super().shutdown(sockets)


def run_api(settings: Settings, listener: socket.socket, *, announce: bool) -> None:
    """Serve on the socket until SIGTERM or Ctrl-C."""
    configure_logging(settings, "api")
    check_setup(settings)
    server = _Server(Backend(settings))
    gc.freeze()  # a full collection of the imported modules would show in the latency
    for stop in (signal.SIGINT, signal.SIGTERM):
        # uvicorn raises the signal again once it has stopped; a clean stop should exit with 0.
        signal.signal(stop, server.handle_exit)
    if announce:
        print(f"Earmark's API listens at {url_of(listener)}", flush=True)
    server.run([listener])

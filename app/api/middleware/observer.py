"""Logs and counts each request. Only a route's pattern is kept, never its path or headers."""

import logging
import time
from http import HTTPMethod

from starlette.types import ASGIApp, Message, Receive, Scope, Send

from earmark.workers.metrics import Tally

log = logging.getLogger(__name__)

_PROBES = ("/health/", "/metrics")


class Observer:
    """ASGI middleware. Routes leave `job_id` and `code` in the request's state for it."""

    def __init__(self, app: ASGIApp, tally: Tally) -> None:
        self._app = app
        self._tally = tally

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        state = scope.setdefault("state", {})
        began = time.monotonic()
        status = 500

        async def note_status(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
            await send(message)

        try:
            await self._app(scope, receive, note_status)
        finally:
            seconds = time.monotonic() - began
            # Labels come from fixed sets, so that no client can multiply the series.
            route = getattr(scope.get("route"), "path", "other")
            method = scope["method"] if scope["method"] in HTTPMethod.__members__ else "other"
            self._tally.add("requests", method, route, str(status))
            self._tally.observe("latency", route, seconds=seconds)
            if "code" in state:
                self._tally.add("problems", state["code"])
            facts = {"method": method, "route": route, "status": status}
            log.log(
                logging.DEBUG if route.startswith(_PROBES) else logging.INFO,
                "request",
                extra=facts | state | {"seconds": round(seconds, 3)},
            )

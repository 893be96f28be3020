"""Lets an early refusal reach a client that is still sending its file."""

import asyncio
from contextlib import suppress

from starlette.datastructures import Headers
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_LONGEST_SECONDS = 30
_IDLE_SECONDS = 5


class Lingering:
    """ASGI middleware: discards the rest of a request's body before its connection is closed.

    Closing a socket with unread data resets it, and the reset can overtake the response. nginx
    and `urllib` both ask for the connection to be closed, and would report 502 or a broken pipe
    in place of our 401 or 413. The response still leaves at once; only the closing waits.
    """

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or not _closes_after_a_body(scope):
            await self._app(scope, receive, send)
            return
        unread, held = True, False

        async def note_the_end() -> Message:
            nonlocal unread
            message = await receive()
            unread = message.get("more_body", False)
            return message

        async def hold_the_end(message: Message) -> None:
            nonlocal held
            if unread and message["type"] == "http.response.body" and not message.get("more_body"):
                message, held = {**message, "more_body": True}, True
            await send(message)

        await self._app(scope, note_the_end, hold_the_end)
        if held:
            with suppress(TimeoutError):
                async with asyncio.timeout(_LONGEST_SECONDS):
                    while unread:
                        await asyncio.wait_for(note_the_end(), _IDLE_SECONDS)
            await send({"type": "http.response.body"})


def _closes_after_a_body(scope: Scope) -> bool:
    headers = Headers(scope=scope)
    closes = scope["http_version"] == "1.0" or "close" in headers.get("connection", "").lower()
    return closes and ("transfer-encoding" in headers or headers.get("content-length", "0") != "0")

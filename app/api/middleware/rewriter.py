"""Brings each request into the one form that the routes know."""

from collections.abc import Collection
from urllib.parse import parse_qsl, urlencode

from starlette.types import ASGIApp, Receive, Scope, Send

from earmark.app.api.submitting.parameters import normalise


class Rewriter:
    """ASGI middleware: adds the root path, answers HEAD as GET, and normalises the query string.

    A proxy may strip the root path or pass it on. If it begins like one of `own_paths`, such as
    `/classify`, the two cannot be told apart, and the proxy must strip it.
    """

    def __init__(self, app: ASGIApp, root_path: str, own_paths: Collection[str]) -> None:
        self._app = app
        self._root = root_path
        self._may_be_passed_on = _first_segment(root_path) not in map(_first_segment, own_paths)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        # A copy, because the server leaves out the body only while its own scope says HEAD.
        seen = {**scope, "root_path": self._root}
        if scope["method"] == "HEAD":
            seen["method"] = "GET"
        passed_on = self._may_be_passed_on and f"{scope['path']}/".startswith(f"{self._root}/")
        if self._root and not passed_on:
            seen["path"] = self._root + scope["path"]
            seen["raw_path"] = self._root.encode() + scope["raw_path"]
        if scope["query_string"]:
            pairs = parse_qsl(scope["query_string"].decode(errors="replace"), True)
            seen["query_string"] = urlencode(normalise(pairs)).encode()
        try:
            await self._app(seen, receive, send)
        finally:
            scope["route"] = seen.get("route")


def _first_segment(path: str) -> str:
    return path.removeprefix("/").partition("/")[0]

"""The page at `/`: static files that use only the public API."""

import json
from pathlib import Path

from fastapi import FastAPI
from fastapi.responses import FileResponse, Response
from fastapi.staticfiles import StaticFiles
from starlette.types import Scope

from earmark.models.tasks import TASKS

_FOLDER = Path(__file__).parent
_HEADERS = {
    # The page handles an API key and shows strangers' file names, so it may reach only its origin.
    "Content-Security-Policy": "default-src 'self'; media-src blob:; frame-ancestors 'none'",
    # After an upgrade, a cached script must not meet a new page.
    "Cache-Control": "no-cache",
}


class _Files(StaticFiles):
    async def get_response(self, path: str, scope: Scope) -> Response:
        response = await super().get_response(path, scope)
        response.headers.update(_HEADERS)
        return response


def add_page(app: FastAPI) -> None:
    """Serve the page and its files. They need no API key, and stay out of the schema."""

    @app.get("/", include_in_schema=False)
    async def page() -> FileResponse:
        return FileResponse(_FOLDER / "index.html", headers=_HEADERS)

    @app.get("/static/page-cells.js", include_in_schema=False)
    async def page_cells() -> Response:
        declared = {task: list(own.page_cells.items()) for task, own in TASKS.items()}
        script = f"export const PAGE_CELLS = new Map({json.dumps(list(declared.items()))});\n"
        return Response(script, media_type="text/javascript", headers=_HEADERS)

    app.mount("/static", _Files(directory=_FOLDER / "static"), name="static")

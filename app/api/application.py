"""Assembles the FastAPI app."""

from fastapi import FastAPI
from fastapi.middleware.cors import CORSMiddleware
from fastapi_offline import FastAPIOffline

from earmark.app.api import openapi, reference
from earmark.app.api.backend import Backend
from earmark.app.api.middleware.lingering import Lingering
from earmark.app.api.middleware.observer import Observer
from earmark.app.api.middleware.rewriter import Rewriter
from earmark.app.api.problems import answer_errors_as_problems
from earmark.app.api.routes import analyses, jobs, models, operations
from earmark.app.web import add_page
from earmark.workers.queue.jobs import RELEASE

_OUTSIDE_THE_SCHEMA = ("/docs", "/openapi.json", "/static")


def create_app(backend: Backend | None = None) -> FastAPI:
    """Return the app. Without a backend it can only describe itself."""
    app = FastAPIOffline(
        title="Earmark",
        version=RELEASE,
        description=openapi.DESCRIPTION,
        openapi_tags=openapi.TAGS,
        redoc_url=None,
        docs_url=None,
        static_url=reference.ASSETS,
        lifespan=(lambda _: backend.running()) if backend else None,
    )
    for resource in (analyses, jobs, models, operations):
        app.include_router(resource.router)
    reference.add_reference(app)
    add_page(app)
    answer_errors_as_problems(app)
    openapi.finish_schema(app)
    if backend:
        app.state.backend = backend
        _add_middleware(app, backend)
    return app


def _add_middleware(app: FastAPI, backend: Backend) -> None:
    """Add them from the innermost to the outermost."""
    settings = backend.settings
    own_paths = [*app.openapi()["paths"], *_OUTSIDE_THE_SCHEMA]
    app.add_middleware(Rewriter, root_path=settings.root_path, own_paths=own_paths)
    if settings.cors_origins:
        app.add_middleware(
            CORSMiddleware,
            allow_origins=settings.cors_origins,
            allow_methods=["GET", "HEAD", "POST", "DELETE"],
            allow_headers=["*"],
            expose_headers=["Location", "Retry-After", "Preference-Applied", "WWW-Authenticate"],
        )
    app.add_middleware(Observer, tally=backend.tally)
    app.add_middleware(Lingering)

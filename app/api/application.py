"""Assembles the FastAPI app."""

from fastapi import FastAPI
from fastapi_offline import FastAPIOffline

from earmark.app.api import openapi
from earmark.app.api.backend import Backend
from earmark.app.api.observer import Observer
from earmark.app.api.problems import answer_errors_as_problems
from earmark.app.api.routes import analyses, jobs, models, operations
from earmark.app.web import add_page
from earmark.workers.jobs import RELEASE


def create_app(backend: Backend | None = None) -> FastAPI:
    """Return the app. Without a backend it can only describe itself."""
    app = FastAPIOffline(
        title="Earmark",
        version=RELEASE,
        description=openapi.DESCRIPTION,
        openapi_tags=openapi.TAGS,
        redoc_url=None,
        swagger_ui_parameters={"validatorUrl": None},  # the default calls an outside service
        lifespan=(lambda _: backend.running()) if backend else None,
    )
    for resource in (analyses, jobs, models, operations):
        app.include_router(resource.router)
    add_page(app)
    answer_errors_as_problems(app)
    openapi.finish_schema(app)
    if backend:
        app.state.backend = backend
        app.add_middleware(Observer, tally=backend.tally)
    return app

"""`/models`: the model cards."""

from typing import Annotated

from fastapi import APIRouter, Depends, Path, Request, Response

from earmark.app.api.dependencies import SharedBackend, authenticate, takes_only
from earmark.app.api.problems import documented, make_problem, problem_response
from earmark.app.api.schemas import ServedModel
from earmark.models.catalog import Catalog
from earmark.models.errors import EarmarkError, ErrorCode
from earmark.models.store.cards import ModelCard

router = APIRouter(
    tags=["models"],
    dependencies=[Depends(authenticate), Depends(takes_only())],
    responses=documented(ErrorCode.UNAUTHORIZED, ErrorCode.INVALID_REQUEST),
)


@router.get(
    "/models",
    operation_id="list_models",
    summary="List the models",
    response_description="Every intact model, by name.",
)
def list_models(backend: SharedBackend) -> list[ServedModel]:
    """Return the cards of the shipped models and of your own."""
    return [_served(card, backend.catalog) for card in backend.catalog.cards()]


@router.get(
    "/models/{name}",
    operation_id="get_model",
    summary="Get a model's card",
    response_model=ServedModel,
    response_description="The model's card.",
    responses=documented(ErrorCode.UNKNOWN_MODEL, status=404),
)
def get_model(
    name: Annotated[str, Path(description="The model's `name`.", examples=["genre-contrast"])],
    request: Request,
    backend: SharedBackend,
) -> ServedModel | Response:
    """Say what a model is, what it learned from and how good it is."""
    try:
        return _served(backend.catalog.card(name), backend.catalog)
    except EarmarkError as error:
        return problem_response(request, make_problem(error.code, error.detail, status=404))


def _served(card: ModelCard, catalog: Catalog) -> ServedModel:
    def answers_to(name: str | None) -> bool:
        try:
            return catalog.choose(card.task, name).name == card.name
        except EarmarkError:
            return False

    return ServedModel(**dict(card), default=answers_to(None), available=answers_to(card.name))

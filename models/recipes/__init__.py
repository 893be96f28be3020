"""The table of recipes. Each is imported only when used, as some bring numba or scikit-learn."""

from collections.abc import Mapping
from pkgutil import resolve_name
from typing import Any

from pydantic import ValidationError

from earmark.models.errors import EarmarkError, ErrorCode
from earmark.models.recipes.base import Recipe
from earmark.models.settings import AnalysisSettings

RECIPES = {
    "genre-fusion": "genre_fusion:GenreFusion",
    "genre-classic": "genre_classic:GenreClassic",
    "genre-contrast": "genre_contrast:GenreContrast",
    "genre-nmf": "genre_nmf:GenreNmf",
    "genre-pursuit": "genre_pursuit:GenrePursuit",
    "instrument-fusion": "instrument_fusion:InstrumentFusion",
    "instrument-classic": "instrument_classic:InstrumentClassic",
    "instrument-ridge": "instrument_ridge:InstrumentRidge",
    "instrument-nmf": "instrument_nmf:InstrumentNmf",
}


def make_recipe(
    name: str,
    parameters: Mapping[str, object] | None = None,
    settings: AnalysisSettings | None = None,
) -> Recipe[Any]:
    """Return the named recipe, with `parameters` in place of its defaults."""
    if name not in RECIPES:
        raise EarmarkError(
            ErrorCode.INVALID_REQUEST,
            f"There is no recipe '{name}'. Choose one of: {', '.join(RECIPES)}.",
        )
    recipe_type: type[Recipe[Any]] = resolve_name(f"{__name__}.{RECIPES[name]}")
    try:
        return recipe_type(settings, **(parameters or {}))
    except ValidationError as error:
        faults = "; ".join(
            f"{'.'.join(map(str, fault['loc'])) or 'parameters'}: {fault['msg']}"
            for fault in error.errors()
        )
        known = ", ".join(recipe_type.parameter_type.model_fields)
        raise EarmarkError(
            ErrorCode.INVALID_REQUEST, f"{name} cannot use this ({faults}). It takes: {known}."
        ) from None

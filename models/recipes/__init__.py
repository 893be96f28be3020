"""The table of recipes. Each is imported only when used, as some bring numba or scikit-learn."""

from collections.abc import Mapping
from pkgutil import resolve_name
from typing import Any

from earmark.models.errors import EarmarkError, ErrorCode
from earmark.models.recipes.base import Recipe
from earmark.models.settings import AnalysisSettings

RECIPES = {
    "genre-wide": "genre.wide:GenreWide",
    "genre-lite": "genre.wide:GenreLite",
    "genre-fusion": "genre.fusion:GenreFusion",
    "genre-classic": "genre.classic:GenreClassic",
    "genre-contrast": "genre.contrast:GenreContrast",
    "genre-nmf": "genre.nmf:GenreNmf",
    "genre-pursuit": "genre.pursuit:GenrePursuit",
    "instrument-wide": "instrument.wide:InstrumentWide",
    "instrument-fusion": "instrument.fusion:InstrumentFusion",
    "instrument-classic": "instrument.classic:InstrumentClassic",
    "instrument-ridge": "instrument.ridge:InstrumentRidge",
    "instrument-nmf": "instrument.nmf:InstrumentNmf",
    "tempo-classic": "tempo:TempoClassic",
    "key-classic": "key:KeyClassic",
    "mood-fusion": "mood:MoodFusion",
    "mood-classic": "mood:MoodClassic",
    "energy-fusion": "energy:EnergyFusion",
    "energy-classic": "energy:EnergyClassic",
    "similarity-wide": "similarity:SimilarityWide",
    "similarity-lite": "similarity:SimilarityLite",
}

SCREENS = {
    "_screen-wide-2": "screen.wide:WideScreenTwo",
    "_screen-wide": "screen.wide:WideScreen",
    "_screen-fusion": "screen.classic:NetworkScreen",
    "_screen-classic": "screen.classic:Screen",
}
"""Best first. Stored models name theirs, so a released screen never changes: add another."""


def recipe_type(name: str) -> type[Recipe[Any]]:
    """Return the class of a recipe or a screen."""
    found: type[Recipe[Any]] = resolve_name(f"{__name__}.{(RECIPES | SCREENS)[name]}")
    return found


def make_recipe(
    name: str,
    parameters: Mapping[str, object] | None = None,
    settings: AnalysisSettings | None = None,
) -> Recipe[Any]:
    """Return the named recipe's latest version, with `parameters` in place of its defaults."""
    if name not in RECIPES:
        raise EarmarkError(
            ErrorCode.INVALID_REQUEST,
            f"There is no recipe '{name}'. Choose one of: {', '.join(RECIPES)}.",
        )
    return recipe_type(name)(settings, **(parameters or {}))

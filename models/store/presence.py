"""The shipped models behind `present`: one for each version of the recipe `instrument-wide`."""

from functools import cache

import numpy as np

from earmark.models.arrays import Arrays
from earmark.models.recipes.instrument.presence import Presence
from earmark.models.recipes.instrument.song_presence import SongPresence
from earmark.models.settings import AnalysisSettings
from earmark.models.store.artifact import SHIPPED, read_artifact
from earmark.models.store.cards import ModelCard


def shipped_presence(name: str, settings: AnalysisSettings) -> Presence | SongPresence:
    """Return the shipped model of that name."""
    card, arrays = _stored(name)
    kind = Presence if card.recipe_version == 1 else SongPresence
    return kind(card.labels, arrays, settings)


@cache
def _stored(name: str) -> tuple[ModelCard, Arrays]:
    card, arrays = read_artifact(SHIPPED / name)
    return card, {key: array.astype(np.float32) for key, array in arrays.items()}

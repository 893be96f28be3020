"""The instrument from hand-made features and both networks' inner layers."""

import numpy as np

from earmark.models.arrays import Bag
from earmark.models.audio.clip import Clip
from earmark.models.networks.musicnn.listening import listen
from earmark.models.networks.musicnn.tags import tag_scores
from earmark.models.recipes.instrument_classic import InstrumentClassic
from earmark.models.tasks.instrument_labels import MTT_TAGS

_NETWORKS = ("mtt", "msd")

# People tagged only a part of what they heard, so the network's scores run low.
_LEAST_PRESENT = 0.12
_PRESENT_QUANTILE = 0.75  # an instrument need not play all the time


class InstrumentFusion(InstrumentClassic):
    """The default instrument model."""

    name = "instrument-fusion"
    description = (
        "The features and perceptrons of instrument-classic, with the inner layers of the musicnn "
        "MTT and MSD networks (Pons and Serra 2019)."
    )
    limits = (
        *InstrumentClassic.limits,
        "`present` holds the MTT network's own scores: they rank well but run low, and it has no "
        "tag for brass, reeds or bass.",
        "The songs that the networks were trained on may overlap GTZAN and Emotify.",
    )
    networks = ("musicnn",)
    screen = "_screen-fusion"
    _patches = slice(None)

    def extract(self, clip: Clip) -> Bag:
        bag = super().extract(clip)
        for name in _NETWORKS:
            heard = listen(clip, name, self.settings)
            bag[name] = np.hstack([heard.pooled, heard.penultimate])
        return bag | {"tags": listen(clip, "mtt", self.settings).tags}

    def tags(self, bag: Bag) -> dict[str, float]:
        heard = np.quantile(bag["tags"], _PRESENT_QUANTILE, axis=0)
        scores = tag_scores("mtt", MTT_TAGS, heard, self.settings)
        return {label: score for label, score in scores.items() if score >= _LEAST_PRESENT}

    def _columns(self) -> list[str]:
        return [*super()._columns(), *_NETWORKS]

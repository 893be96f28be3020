"""The instrument from hand-made features and both networks' inner layers."""

from collections.abc import Mapping

import numpy as np

from earmark.models.arrays import Bag
from earmark.models.audio.clip import Clip
from earmark.models.labels.instruments import INSTRUMENT_FAMILY, MTT_TAGS
from earmark.models.networks.musicnn.listening import listen
from earmark.models.networks.musicnn.tags import tag_scores
from earmark.models.recipes.instrument.classic import InstrumentClassic

_NETWORKS = ("mtt", "msd")

# People tagged only a part of what they heard, so the network's scores run low.
_LEAST_PRESENT = 0.12
_PRESENT_QUANTILE = 0.75  # an instrument need not play all the time
_SURELY_ALONE = 0.1  # the chance of a band


class InstrumentFusion(InstrumentClassic):
    """The default instrument model where YAMNet is not installed."""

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

    def present(
        self, bag: Bag, shares: Mapping[str, float], kinds: Mapping[str, float]
    ) -> dict[str, float]:
        """Return the tags, but none for a lone instrument that has no tag of its own."""
        # The network would offer `guitar` for a lone trumpet.
        label = max(shares, key=shares.__getitem__)
        untagged = label in INSTRUMENT_FAMILY and not any(name in label for name in MTT_TAGS)
        alone = kinds["band"] < _SURELY_ALONE and shares[label] > 0.5
        return {} if alone and untagged else self.tags(bag)

    def confident(self, listed: Mapping[str, float]) -> list[str]:
        """Return the tags that the network itself finds likelier than not."""
        return [name for name, score in listed.items() if score >= 0.5]

    def _columns(self) -> list[str]:
        return [*super()._columns(), *_NETWORKS]

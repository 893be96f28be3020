"""Genre from hand-made features and the MSD network, with the network's own tags as a prior.

A head fitted on a thousand clips learns their collection as well as their genres. The network's
tags come from 200,000 songs and hold better elsewhere, but it has none for some genres. So the head
alone scores those, and the two together divide what is left among the others.
"""

from collections.abc import Sequence

import numpy as np
from pydantic import Field

from earmark.models.arrays import Array, Arrays, Bag, softmax
from earmark.models.audio.clip import Clip
from earmark.models.features.groups import segments_of
from earmark.models.features.spectral.log_mel import spectra_of
from earmark.models.networks.musicnn.listening import listen
from earmark.models.networks.musicnn.tags import tag_members
from earmark.models.recipes.balance import stacked_rows
from earmark.models.recipes.base import TrainingSet
from earmark.models.recipes.genre.classic import GenreClassicParameters, _GenreDiscriminant
from earmark.models.recipes.genre.tags import GENRE_TAGS, styles

# These put the head's scores and the tags' log ratios on the scale of log probabilities.
_HEAD_SCALE, _TAG_SCALE = 1 / 9, 2.0
_FULL_AGREEMENT = 0.7  # of the way from chance to perfect


class GenreFusionParameters(GenreClassicParameters):
    """The parameters of `genre-fusion`. `prior` is the weight of the network's own tags."""

    shrinkage: float = Field(default=0.6, ge=0.01, le=1)
    prior: float = Field(default=0.6, ge=0, le=1)


class GenreFusion(_GenreDiscriminant[GenreFusionParameters]):
    """Eleven genres, learned from GTZAN and Emotify."""

    name = "genre-fusion"
    description = (
        "The features of genre-classic and the musicnn MSD network (Pons and Serra 2019) in one "
        "linear discriminant, with the network's own genre tags as a prior."
    )
    limits = (
        "It picks among its own labels: for any other genre, read `styles`.",
        "The songs that the MSD network was trained on may overlap GTZAN, and your own music.",
        "The network has no tag for classical, disco or reggae, so those rest on fewer examples.",
    )
    networks = ("musicnn",)
    screen = "_screen-fusion"
    parameter_type = GenreFusionParameters

    def extract(self, clip: Clip) -> Bag:
        heard = listen(clip, "msd", self.settings)
        layers = np.hstack([heard.pooled, heard.penultimate])
        middles = np.array([(p.start + p.stop) // 2 for p in clip.derive(spectra_of).patches])
        embedding = [
            layers[(segment.frames.start <= middles) & (middles < segment.frames.stop)].mean(axis=0)
            for segment in clip.derive(segments_of)
        ]
        return super().extract(clip) | {"embedding": np.array(embedding), "tags": heard.tags}

    def fit(self, data: TrainingSet) -> Arrays:
        groups = [GENRE_TAGS.get(label, ()) for label in data.labels]
        members = tag_members("msd", groups, self.settings)
        means = [bag["tags"].mean(axis=0, keepdims=True) for bag in data.bags]
        tags, targets, weights = stacked_rows(data, means)
        weights = weights * members.max(axis=0)[targets]
        weights /= max(weights.sum(), 1e-9)
        # A tag counts against its usual score in the genres that it competes with: `rock` is
        # five times as common as `metal`.
        prior = members / (weights @ tags @ members + 1e-3)
        # Someone's `rock` may not be the network's: the less the tags agree, the less they count.
        chance = 1 / max(2, members.max(axis=0).sum())
        agreement = (weights @ ((tags @ prior).argmax(axis=1) == targets) - chance) / (1 - chance)
        trust = np.clip(agreement / _FULL_AGREEMENT, 0, 1)
        return super().fit(data) | {"prior": prior.astype(np.float32), "trust": np.array(trust)}

    def score(self, arrays: Arrays, bags: Sequence[Bag]) -> Array:
        scores = _HEAD_SCALE * super().score(arrays, bags)
        tagged, weight = arrays["prior"].any(axis=0), self.parameters.prior * arrays["trust"]
        if tagged.any():
            ratios = np.array([bag["tags"].mean(axis=0) for bag in bags]) @ arrays["prior"]
            head, tags = scores[:, tagged], _TAG_SCALE * np.log(ratios[:, tagged] + 1e-4)
            # A mean of probabilities, so that a head which is sure and wrong has no veto.
            shares = (1 - weight) * softmax(head) + weight * softmax(tags)
            total = np.logaddexp.reduce(head, axis=1, keepdims=True)
            scores[:, tagged] = total + np.log(shares + 1e-12)
        return scores

    def tags(self, bag: Bag) -> dict[str, float]:
        return styles(bag["tags"].mean(axis=0), self.settings)

    def _columns(self) -> list[str]:
        return [*super()._columns(), "embedding"]

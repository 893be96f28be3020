"""Genre by kernel ridge regression on one embedding of the whole recording.

genre-lite embeds hand-made features, and genre-wide also the layers of the MSD network.
"""

from collections.abc import Sequence
from typing import ClassVar

import numpy as np
from pydantic import Field

from earmark.models.arrays import Array, Arrays, Bag
from earmark.models.audio.clip import Clip
from earmark.models.classifiers.candidate_ridge import CandidateRidge, fit_blend
from earmark.models.classifiers.embedding import embed, fit_embedding
from earmark.models.features.groups import describe_segments, segments_of
from earmark.models.names import Task
from earmark.models.networks.musicnn.listening import listen
from earmark.models.networks.musicnn.tags import tag_members
from earmark.models.recipes.base import Recipe, RecipeParameters, TrainingSet
from earmark.models.recipes.genre.tags import GENRE_TAGS, styles

_FEATURE_GROUPS = ("mfcc", "contrast", "dynamics", "levels", "modulation", "rhythm", "chroma")
_AUXILIARY_IN_BLEND = 0.15  # the weight of such a clip where the labels' offsets are learned
_TAGS = GENRE_TAGS | {
    "rock": ("rock", "classic rock", "alternative rock", "indie rock", "hard rock"),
    "soul": ("soul", "rnb", "funk"),
}
_LIMITS = (
    "It picks among its own labels: music of any other genre gets the nearest one.",
    "It hears nothing above 8 kHz.",
)


class KernelParameters(RecipeParameters):
    """A larger `gamma` heeds fewer neighbours, and a larger `ridge` smooths more."""

    gamma: float = Field(default=0.7, ge=0.01, le=10)
    ridge: float = Field(default=0.4, ge=0.01, le=100)
    dimensions: int = Field(default=256, ge=2, le=1024)


class GenreLite(Recipe[KernelParameters]):
    """The default genre model where no pretrained network is installed."""

    name = "genre-lite"
    task = Task.GENRE
    description = (
        "Spectral contrast and MFCCs with their dynamics, modulation spectra, rhythm and chroma, "
        "scored by kernel ridge regression."
    )
    limits: ClassVar[tuple[str, ...]] = _LIMITS
    learns_candidates = True
    parameter_type = KernelParameters

    blocks: ClassVar[tuple[str, ...]] = ("handmade",)
    """The arrays of a bag that enter the embedding."""

    usual_blend: ClassVar[tuple[float, ...]] = (2.2,)
    """The usual factor of each kind of evidence, the regression first."""

    def extract(self, clip: Clip) -> Bag:
        groups = describe_segments(clip.derive(segments_of), _FEATURE_GROUPS)
        return {"handmade": _mean(np.hstack(list(groups.values())))}

    def fit(self, data: TrainingSet) -> Arrays:
        candidates, main = _candidates(data), _main(data)
        arrays, evidence = self._fit_evidence(data)
        arrays["blend"], arrays["offsets"] = fit_blend(
            np.stack(evidence, axis=2),
            candidates,
            np.where(main, 1, _AUXILIARY_IN_BLEND),
            np.array(self.usual_blend),
        )
        return arrays | {"main": main}

    def score(self, arrays: Arrays, bags: Sequence[Bag]) -> Array:
        evidence = np.stack(self._evidence(arrays, bags), axis=2)
        scores: Array = evidence @ arrays["blend"] + arrays["offsets"]
        return scores

    def rows(self, bags: Sequence[Bag]) -> Array:
        """Return what is embedded, shaped (bags, values)."""
        return np.hstack([bag_means(bags, name) for name in self.blocks])

    def _fit_evidence(self, data: TrainingSet) -> tuple[Arrays, list[Array]]:
        """Return the arrays of `_evidence`, and its held-out values for the training clips."""
        blocks = [bag_means(data.bags, name) for name in self.blocks]
        arrays = fit_embedding(blocks, [1.0] * len(blocks), dimensions=self.parameters.dimensions)
        ridge = CandidateRidge(gamma=self.parameters.gamma, ridge=self.parameters.ridge)
        ridge.fit(embed(arrays, np.hstack(blocks)), _candidates(data), data.groups, ~_main(data))
        return arrays | ridge.to_arrays(), [ridge.held_out_]

    def _evidence(self, arrays: Arrays, bags: Sequence[Bag]) -> list[Array]:
        """Return each kind of evidence for the labels, shaped (bags, labels)."""
        return [
            CandidateRidge.from_arrays(arrays).decision_function(embed(arrays, self.rows(bags)))
        ]


class GenreWide(GenreLite):
    """The default genre model."""

    name = "genre-wide"
    description = (
        "Hand-made features and the musicnn MSD network (Pons and Serra 2019), scored by kernel "
        "ridge regression, with the network's own genre tags as a prior."
    )
    limits = (*_LIMITS, "The songs that the MSD network was trained on may overlap the test clips.")
    networks: ClassVar[tuple[str, ...]] = ("musicnn",)
    screen = "_screen-fusion"
    blocks = ("handmade", "pooled", "penultimate")
    usual_blend: ClassVar[tuple[float, ...]] = (2.2, 0.3)

    def extract(self, clip: Clip) -> Bag:
        heard = listen(clip, "msd", self.settings)
        layers = {"pooled": heard.pooled, "penultimate": heard.penultimate, "tags": heard.tags}
        return super().extract(clip) | {name: _mean(rows) for name, rows in layers.items()}

    def tags(self, bag: Bag) -> dict[str, float]:
        return styles(bag["tags"].mean(axis=0), self.settings)

    def _fit_evidence(self, data: TrainingSet) -> tuple[Arrays, list[Array]]:
        arrays, evidence = super()._fit_evidence(data)
        members = tag_members("msd", [_TAGS.get(label, ()) for label in data.labels], self.settings)
        logs = _log_tags(members, data.bags)
        arrays |= {"tag_members": members, "tag_usual": logs.mean(axis=0)}
        return arrays, [*evidence, logs - arrays["tag_usual"]]

    def _evidence(self, arrays: Arrays, bags: Sequence[Bag]) -> list[Array]:
        prior = _log_tags(arrays["tag_members"], bags) - arrays["tag_usual"]
        return [*super()._evidence(arrays, bags), prior]


def _candidates(data: TrainingSet) -> Array:
    single: Array = data.targets[:, None] == np.arange(len(data.labels))
    return single if data.candidates is None else data.candidates


def _main(data: TrainingSet) -> Array:
    return np.ones(len(data.bags), bool) if data.auxiliary is None else ~data.auxiliary


def _mean(rows: Array) -> Array:
    mean: Array = rows.mean(axis=0, keepdims=True)
    return mean


def bag_means(bags: Sequence[Bag], name: str) -> Array:
    """Return the mean row of each bag's array `name`, shaped (bags, values)."""
    return np.array([bag[name].mean(axis=0) for bag in bags])


def _log_tags(members: Array, bags: Sequence[Bag]) -> Array:
    logs: Array = np.log(bag_means(bags, "tags") @ members + 1e-3)
    return logs

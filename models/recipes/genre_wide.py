"""Genre by kernel ridge regression on one embedding of the whole recording.

The three recipes differ only in what the embedding is made of: hand-made features, then also the
MSD network's layers, then also those of Whisper's encoder.
"""

from collections.abc import Sequence
from typing import ClassVar

import numpy as np
from pydantic import Field

from earmark.models.arrays import Array, Arrays, Bag
from earmark.models.audio.clip import Clip
from earmark.models.classifiers.candidate_ridge import CandidateRidge, fit_blend
from earmark.models.classifiers.embedding import embed, fit_embedding
from earmark.models.features.families import describe_stretches, segments_of
from earmark.models.names import Task
from earmark.models.networks.musicnn.listening import listen
from earmark.models.networks.musicnn.tags import tag_members
from earmark.models.networks.whisper.listening import layer_statistics, load_encoder
from earmark.models.recipes.base import Recipe, RecipeParameters, TrainingSet
from earmark.models.recipes.genre_tags import GENRE_TAGS, styles

_FEATURE_GROUPS = ("mfcc", "contrast", "dynamics", "levels", "modulation", "rhythm", "chroma")
_AUXILIARY_IN_BLEND = 0.15  # the weight of such a clip where the labels' offsets are learned
_TAGS = GENRE_TAGS | {
    "rock": ("rock", "classic rock", "alternative rock", "indie rock", "hard rock"),
    "soul": ("soul", "rnb", "funk"),
}
_WHISPER_LAYERS = (3, 4, 5, 6)
_LEAST_MAIN_SHARE = 0.1  # of the clips that have a label as their only one
_LARGE = "large_"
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
        groups = describe_stretches(clip.derive(segments_of), _FEATURE_GROUPS)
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

    def loaded(self, arrays: Arrays) -> Arrays:
        halves = {name: array for name, array in arrays.items() if array.dtype == np.float16}
        return arrays | {name: array.astype(np.float32) for name, array in halves.items()}

    def rows(self, bags: Sequence[Bag]) -> Array:
        """Return what is embedded, shaped (bags, values)."""
        return np.hstack([_means(bags, name) for name in self.blocks])

    def _fit_evidence(self, data: TrainingSet) -> tuple[Arrays, list[Array]]:
        """Return the arrays of `_evidence`, and its held-out values for the training clips."""
        everything = np.arange(len(data.bags))
        arrays, held_out = self._fit_ridge(data, dict.fromkeys(self.blocks, 1.0), everything)
        return arrays, [held_out]

    def _evidence(self, arrays: Arrays, bags: Sequence[Bag]) -> list[Array]:
        """Return each kind of evidence for the labels, shaped (bags, labels)."""
        return [_regressed(arrays, self.rows(bags))]

    def _fit_ridge(
        self, data: TrainingSet, weights: dict[str, float], rows: Array
    ) -> tuple[Arrays, Array]:
        blocks = [_means([data.bags[row] for row in rows], name) for name in weights]
        dimensions = self.parameters.dimensions
        arrays = fit_embedding(blocks, list(weights.values()), dimensions=dimensions)
        ridge = CandidateRidge(gamma=self.parameters.gamma, ridge=self.parameters.ridge)
        points = embed(arrays, np.hstack(blocks))
        ridge.fit(points, _candidates(data)[rows], data.groups[rows], ~_main(data)[rows])
        return arrays | ridge.to_arrays(), ridge.held_out_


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


class GenreLarge(GenreWide):
    """The default genre model once Whisper's encoder has been pulled.

    It adds a second regression, whose embedding also holds Whisper's layers. Those respond to the
    codec, so it leaves out the auxiliary clips, whose bags need not have them. For a label that
    rests on those clips, the first regression stands in.
    """

    name = "genre-large"
    description = (
        "The features of genre-wide and the upper layers of Whisper's encoder (Radford and others "
        "2023), scored by kernel ridge regression, with the MSD network's genre tags as a prior."
    )
    networks = ("musicnn", "whisper")
    usual_blend = (0.6, 0.3, 1.6)

    large_blocks = dict.fromkeys(
        [*GenreWide.blocks, *(f"whisper{n}" for n in _WHISPER_LAYERS)], 1.0
    )
    """The arrays of a bag that enter the second embedding, with their weights."""

    def extract(self, clip: Clip) -> Bag:
        encoder, segments = load_encoder(self.settings), clip.derive(segments_of)
        layers = np.mean([layer_statistics(encoder, own.samples) for own in segments], axis=0)
        upper = {f"whisper{layer}": layers[layer - 1].reshape(1, -1) for layer in _WHISPER_LAYERS}
        return super().extract(clip) | upper

    def _fit_evidence(self, data: TrainingSet) -> tuple[Arrays, list[Array]]:
        arrays, evidence = super()._fit_evidence(data)
        main, candidates, second = _main(data), _candidates(data), evidence[0].copy()
        own, held_out = self._fit_ridge(data, self.large_blocks, np.flatnonzero(main))
        certain = candidates & (candidates.sum(axis=1, keepdims=True) == 1)
        own["known"] = certain[main].sum(axis=0) >= _LEAST_MAIN_SHARE * certain.sum(axis=0)
        second[main] = np.where(own["known"], held_out, second[main])
        return arrays | {_LARGE + name: array for name, array in own.items()}, [*evidence, second]

    def _evidence(self, arrays: Arrays, bags: Sequence[Bag]) -> list[Array]:
        own = {n.removeprefix(_LARGE): array for n, array in arrays.items() if n.startswith(_LARGE)}
        rows = np.hstack([_means(bags, name) for name in self.large_blocks])
        evidence = super()._evidence(arrays, bags)
        return [*evidence, np.where(own["known"], _regressed(own, rows), evidence[0])]


def _regressed(arrays: Arrays, rows: Array) -> Array:
    return CandidateRidge.from_arrays(arrays).decision_function(embed(arrays, rows))


def _candidates(data: TrainingSet) -> Array:
    single: Array = data.targets[:, None] == np.arange(len(data.labels))
    return single if data.candidates is None else data.candidates


def _main(data: TrainingSet) -> Array:
    return np.ones(len(data.bags), bool) if data.auxiliary is None else ~data.auxiliary


def _mean(rows: Array) -> Array:
    mean: Array = rows.mean(axis=0, keepdims=True)
    return mean


def _means(bags: Sequence[Bag], name: str) -> Array:
    return np.array([bag[name].mean(axis=0) for bag in bags])


def _log_tags(members: Array, bags: Sequence[Bag]) -> Array:
    logs: Array = np.log(_means(bags, "tags") @ members + 1e-3)
    return logs

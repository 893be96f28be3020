"""A vector for finding tracks that sound alike, from the features that the genre needs anyway.

The features are embedded as for the genre. Directions in which one artist's tracks differ are then
shrunk (within-class covariance normalisation; Hatch, Kajarekar and Stolcke 2006). Further values
say which genres the track leans to, and hold its pulse and notes, by which the parts of one song
find each other. Centring and unit length keep hubs away.
"""

from collections.abc import Mapping, Sequence
from typing import ClassVar

import numpy as np
from pydantic import Field

from earmark.models.arrays import Array, Arrays, Bag
from earmark.models.audio.clip import Clip
from earmark.models.classifiers.embedding import embed, fit_embedding, unit_rows
from earmark.models.features.groups import describe_segments, segments_of
from earmark.models.features.signature import signature
from earmark.models.features.spectral.log_mel import spectra_of
from earmark.models.names import Task
from earmark.models.networks.musicnn.listening import listen
from earmark.models.recipes.base import Recipe, RecipeParameters, TrainingSet

_FEATURE_GROUPS = ("mfcc", "contrast", "dynamics", "levels", "modulation", "rhythm", "chroma")
_DIMENSIONS, _EMBEDDED = 256, 384
_OWN_TO_A_SONG, _SONG_DIMENSIONS = ("beats", "notes"), 32
_SONG_WHITENING = 0.35  # 0.5 would make all directions equal
_FULL_ARTIST = 4  # an artist with more tracks weighs no more than one with these
_AUXILIARY_WEIGHT = 0.5
_RIDGE = 2.0
_FLOOR = 0.05  # added to a genre's estimated share, which can be 0


class SimilarityParameters(RecipeParameters):
    """`artist_weight` shrinks what differs within an artist. The shares are of a dot product."""

    artist_weight: float = Field(default=1.0, ge=0, le=100)
    genre_share: float = Field(default=0.085, ge=0, le=0.5)
    song_share: float = Field(default=0.15, ge=0, le=0.5)


class SimilarityLite(Recipe[SimilarityParameters]):
    """The similarity model where no pretrained network is installed."""

    name = "similarity-lite"
    task = Task.SIMILARITY
    description = (
        "Timbre, dynamics, rhythm and harmony, projected so that one artist's tracks lie together."
    )
    limits: ClassVar[tuple[str, ...]] = (
        "It compares sound, not melody or words: a cover in another style is not found.",
        "It hears nothing above 8 kHz.",
    )

    learns_candidates = True
    parameter_type = SimilarityParameters

    blocks: ClassVar[Mapping[str, float]] = {"handmade": 1, "spectrum": 0.3}
    """The arrays of a bag that enter the embedding, with their weights."""

    def extract(self, clip: Clip) -> Bag:
        groups = describe_segments(clip.derive(segments_of), _FEATURE_GROUPS)
        handmade = np.hstack(list(groups.values())).mean(axis=0, keepdims=True)
        return {"handmade": handmade} | signature(clip.derive(spectra_of).mel)

    def fit(self, data: TrainingSet) -> Arrays:
        """Learn from the recordings' `groups`, which are their artists, and from their genres."""
        blocks = [_means(data.bags, name) for name in self.blocks]
        arrays = fit_embedding(blocks, list(self.blocks.values()), dimensions=_EMBEDDED)
        embedded = embed(arrays, np.hstack(blocks)).astype(float)
        main = np.ones(len(embedded), bool) if data.auxiliary is None else ~data.auxiliary
        single = data.targets[:, None] == np.arange(len(data.labels))
        genres = single if data.candidates is None else data.candidates
        arrays["centre"] = embedded[main].mean(axis=0).astype(np.float32)
        axes = _artist_axes(embedded, data.groups, self.parameters.artist_weight)
        arrays["axes"] = axes[
            :, : _DIMENSIONS - len(_OWN_TO_A_SONG) * _SONG_DIMENSIONS - len(data.labels)
        ]
        centred = embedded - arrays["centre"]
        arrays["genres"] = _regression(centred, genres, np.where(main, 1, _AUXILIARY_WEIGHT))
        arrays["usual_genres"] = _leanings(arrays, centred[main]).mean(axis=0).astype(np.float32)
        for name in _OWN_TO_A_SONG:
            arrays[f"{name}_mean"], arrays[f"{name}_axes"] = _song_axes(_means(data.bags, name))
        return arrays

    def score(self, arrays: Arrays, bags: Sequence[Bag]) -> Array:
        """Return unit vectors, shaped (bags, dimensions), in place of scores."""
        rows = np.hstack([_means(bags, name) for name in self.blocks])
        centred = embed(arrays, rows) - arrays["centre"]
        genres, song = self.parameters.genre_share, self.parameters.song_share
        parts = [
            (1 - genres - song, centred @ arrays["axes"].astype(np.float32, copy=False)),
            (genres, _leanings(arrays, centred) - arrays["usual_genres"]),
        ]
        for name in _OWN_TO_A_SONG:
            own = (_means(bags, name) - arrays[f"{name}_mean"]) @ arrays[f"{name}_axes"]
            parts.append((song / len(_OWN_TO_A_SONG), own))
        return unit_rows(np.hstack([np.sqrt(share) * unit_rows(part) for share, part in parts]))


class SimilarityWide(SimilarityLite):
    """The default similarity model."""

    name = "similarity-wide"
    description = (
        "Hand-made features and the musicnn MSD network (Pons and Serra 2019), projected so that "
        "one artist's tracks lie together."
    )
    limits = (
        *SimilarityLite.limits,
        "The songs that the MSD network was trained on may overlap the test clips.",
    )
    networks = ("musicnn",)
    screen = "_screen-fusion"
    blocks: ClassVar[Mapping[str, float]] = {
        "handmade": 1,
        "pooled": 1,
        "penultimate": 1,
        "spectrum": 0.5,
    }

    def extract(self, clip: Clip) -> Bag:
        heard = listen(clip, "msd", self.settings)
        layers = {"pooled": heard.pooled, "penultimate": heard.penultimate}
        means = {name: rows.mean(axis=0, keepdims=True) for name, rows in layers.items()}
        return super().extract(clip) | means


def _means(bags: Sequence[Bag], name: str) -> Array:
    return np.array([bag[name].mean(axis=0) for bag in bags])


def _song_axes(rows: Array) -> tuple[Array, Array]:
    """Return the rows' mean, and their principal axes, scaled to be more nearly equal."""
    variances, axes = np.linalg.eigh(np.cov(rows.T))
    scaled = axes / (variances.clip(0) + 1e-6) ** _SONG_WHITENING
    return rows.mean(axis=0), scaled[:, ::-1][:, :_SONG_DIMENSIONS].astype(np.float32)


def _artist_axes(rows: Array, artists: Array, weight: float) -> Array:
    """Return the directions that vary most among all rows and least within an artist's."""
    _, numbers, counts = np.unique(artists, return_inverse=True, return_counts=True)
    sums = np.zeros((len(counts), rows.shape[1]))
    np.add.at(sums, numbers, rows)
    own = counts[numbers, None]
    residuals = (rows - sums[numbers] / own) * np.sqrt(np.minimum(1, _FULL_ARTIST / own))
    within = residuals.T @ residuals
    within *= weight * len(within) / (np.trace(within) or 1)
    variances, directions = np.linalg.eigh(np.eye(len(within)) + within)
    whitening = directions / np.sqrt(variances)
    axes: Array = whitening @ np.linalg.eigh(np.cov((rows @ whitening).T))[1][:, ::-1]
    return axes.astype(np.float16)


def _regression(rows: Array, genres: Array, weights: Array) -> Array:
    """Return the ridge regression from rows to each genre's share. Its last row is the offset."""
    padded = np.column_stack([rows, np.ones(len(rows))])
    weighted, shares = padded.T * weights, genres / genres.sum(axis=1, keepdims=True)
    ridge = np.diag([*[_RIDGE] * rows.shape[1], 0])
    return np.linalg.solve(weighted @ padded + ridge, weighted @ shares).astype(np.float32)


def _leanings(arrays: Arrays, rows: Array) -> Array:
    """Return the roots of the genres' shares. Their dot product is Bhattacharyya's measure."""
    shares = (rows @ arrays["genres"][:-1] + arrays["genres"][-1]).clip(0) + _FLOOR
    return unit_rows(np.sqrt(shares))

"""The instrument from hand-made features of its notes, and of the 3 s around them.

Three perceptrons vote. One judges single moments by their harmonics, which follow the leading note
even over a backing. Two judge a whole patch, and so hear attacks, decays and chords.
"""

from collections.abc import Sequence
from typing import ClassVar, NamedTuple

import numpy as np
from pydantic import Field

from earmark.models.arrays import Array, Arrays, Bag
from earmark.models.audio.clip import Clip
from earmark.models.classifiers.perceptron import Perceptron
from earmark.models.features.groups import EVERY_SECOND, describe_segments, patches_of
from earmark.models.names import Task
from earmark.models.recipes._fused import FusedParameters
from earmark.models.recipes.balance import stacked_rows
from earmark.models.recipes.base import Recipe, TrainingSet

_FEWEST_STEPS = 150


class _Voter(NamedTuple):
    view: str
    hidden: tuple[int, ...]
    steps: int
    decay: float
    input_dropout: float
    dropout: float = 0.0


_VOTERS = {
    "moments": _Voter("moments", (256, 256), 4000, 0.5, 0.2, 0.2),
    "patches": _Voter("patches", (256,), 1500, 2, 0.3, 0.4),
    "linear": _Voter("patches", (), 1000, 1, 0.5),
}


class InstrumentParameters(FusedParameters):
    """`effort` scales how long the perceptrons train."""

    families: str = (
        "harmonics,envelope,vibrato,attack,resonance,mfcc,contrast,dynamics,levels,modulation"
    )
    effort: float = Field(default=1, ge=0.05, le=10)


class InstrumentClassic(Recipe[InstrumentParameters]):
    """The default instrument model where no pretrained network is installed."""

    name = "instrument-classic"
    task = Task.INSTRUMENT
    description = (
        "Harmonic levels, attack, envelope and vibrato of the leading note, with resonances, "
        "spectral contrast, MFCCs and their dynamics, judged by three small perceptrons."
    )
    limits: ClassVar[tuple[str, ...]] = (
        "It names one instrument, alone or leading; any other gets the nearest of its labels.",
        "Neighbours in a family, such as violin and viola, are often confused.",
        "It hears nothing above 7 kHz.",
    )
    feature_parameters = ("families",)
    parameter_type = InstrumentParameters
    _patches: ClassVar[slice] = EVERY_SECOND

    def extract(self, clip: Clip) -> Bag:
        return describe_segments(
            clip.derive(patches_of)[self._patches], self.parameters.group_names
        )

    def fit(self, data: TrainingSet) -> Arrays:
        # A label heard from few sources has a narrow region, which a new recording easily misses.
        sources = [len(set(data.sources[data.targets == i])) for i in range(len(data.labels))]
        arrays = {"handicap": np.log(sources, dtype=np.float32)}
        views = [self._views(bag) for bag in data.bags]
        for name, voter in _VOTERS.items():
            if voter.view in views[0]:
                x, y, weights = stacked_rows(data, [own[voter.view] for own in views])
                # Small data needs few steps: about twenty passes over the rows.
                steps = min(voter.steps, max(_FEWEST_STEPS, len(x) // 12))
                model = Perceptron(
                    hidden=voter.hidden,
                    steps=round(self.parameters.effort * steps),
                    decay=voter.decay,
                    input_dropout=voter.input_dropout,
                    dropout=voter.dropout,
                ).fit(x, y, weights)
                arrays |= {f"{name}/{key}": array for key, array in model.to_arrays().items()}
        return arrays

    def score(self, arrays: Arrays, bags: Sequence[Bag]) -> Array:
        views, votes = [self._views(bag) for bag in bags], []
        for name, voter in _VOTERS.items():
            if voter.view in views[0]:
                rows = [own[voter.view] for own in views]
                model = Perceptron.from_arrays(arrays, f"{name}/")
                logs = model.decision_function(np.concatenate(rows))
                ends = np.cumsum([len(own) for own in rows])
                votes.append([own.mean(axis=0) for own in np.split(logs, ends[:-1])])
        scores: Array = np.mean(votes, axis=0) - arrays["handicap"]
        return scores

    def _views(self, bag: Bag) -> dict[str, Array]:
        """Return one row for each patch, and one for each moment."""
        columns = [bag[name] for name in self._columns()]
        views = {"patches": np.hstack([x.mean(axis=1) if x.ndim == 3 else x for x in columns])}
        if moments := [x.reshape(-1, x.shape[2]) for x in columns if x.ndim == 3]:
            views["moments"] = np.hstack(moments)
        return views

    def _columns(self) -> list[str]:
        return self.parameters.group_names

"""The protocols that keep scored clips apart from training clips."""

import warnings
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from sklearn.model_selection import StratifiedGroupKFold

from earmark.models.arrays import Array
from earmark.models.errors import EarmarkError, ErrorCode
from earmark.models.names import SplitBy
from earmark.models.training.extraction import Dataset

_FOLDS = 5
_CLIPS_ELSEWHERE = 30


@dataclass(frozen=True)
class Protocol:
    """Folds as (training rows, scored rows), and the words that name them."""

    description: str
    folds: list[tuple[Array, Array]]


def make_protocol(data: Dataset, by: SplitBy) -> Protocol:
    """Return the protocol `by` for the data, or say what the data lacks."""
    builders: dict[SplitBy, Callable[[Dataset], Protocol]] = {
        SplitBy.AUTO: _automatic,
        SplitBy.GROUP: _by_group,
        SplitBy.SOURCE: _by_source,
        SplitBy.RANDOM: _at_random,
        SplitBy.TRAIN: lambda data: _as_listed(data, ("train",)),
        SplitBy.TRAIN_VALID: lambda data: _as_listed(data, ("train", "valid")),
    }
    protocol = builders[by](data)
    folds = [f for f in protocol.folds if len(f[1]) and len(data.subset(f[0]).labels()) > 1]
    if not folds:
        raise EarmarkError(
            ErrorCode.INVALID_REQUEST,
            f"No clip can be held out under this protocol: {protocol.description}. "
            "Add clips, or choose another --split.",
        )
    return Protocol(protocol.description, folds)


def _column(data: Dataset, name: str) -> Array:
    return np.array([getattr(example, name) for example in data.examples])


def _strata(data: Dataset) -> Array:
    """Return each clip's rarest candidate label, which the folds most need to spread."""
    counts = Counter(label for example in data.examples for label in example.candidates)
    candidates = (sorted(example.candidates) for example in data.examples)
    return np.array([min(own, key=counts.__getitem__, default="") for own in candidates])


def _automatic(data: Dataset) -> Protocol:
    """Take the strictest protocol under which every label can be scored."""
    labels, real = _strata(data), _column(data, "scored")
    by_source = _by_source(data)
    if {label for _, rows in by_source.folds for label in labels[rows]} == set(labels[real]):
        return by_source
    groups = Counter(label for label, _ in set(zip(labels[real], data.groups()[real], strict=True)))
    return _by_group(data) if np.median(list(groups.values())) > 1 else _at_random(data)


def _by_group(data: Dataset) -> Protocol:
    if not any(example.group for example in data.examples):
        return _at_random(data)
    return Protocol(f"{_FOLDS}-fold, no group on both sides", group_folds(data, data.groups()))


def _at_random(data: Dataset) -> Protocol:
    description = f"random {_FOLDS}-fold, so an artist or player may be on both sides"
    return Protocol(description, group_folds(data, data.groups(by_name=False)))


def group_folds(data: Dataset, groups: Array, most: int = _FOLDS) -> list[tuple[Array, Array]]:
    """Return up to `most` folds that spread the labels and split none of the `groups`."""
    real = np.flatnonzero(_column(data, "scored"))
    labels = _strata(data)[real]
    count = min(most, len(set(groups[real])), max(Counter(labels).values(), default=0))
    if count < 2:
        return []
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The least populated class")
        splitter = StratifiedGroupKFold(count, shuffle=True, random_state=0)
        scored = [real[rows] for _, rows in splitter.split(real, labels, groups[real])]
    return [(np.flatnonzero(~np.isin(groups, groups[rows])), rows) for rows in scored]


def _by_source(data: Dataset) -> Protocol:
    sources, real = _column(data, "source"), _column(data, "scored")
    accepted = data.candidates(data.labels())
    copies, folds = data.groups(by_name=False), []
    for source in sorted(set(sources[real])):
        own = sources == source
        enough = accepted[real & ~own].sum(axis=0) >= _CLIPS_ELSEWHERE
        known = accepted[:, enough].any(axis=1) | ~accepted.any(axis=1)
        borrowed = np.array([source in example.borrows for example in data.examples])
        related = np.isin(copies, copies[own]) | borrowed
        folds.append((np.flatnonzero(~related), np.flatnonzero(own & real & known)))
    description = (
        f"leave one source out, scoring labels with {_CLIPS_ELSEWHERE} or more clips in the others"
    )
    return Protocol(description, folds)


def _as_listed(data: Dataset, fitted: tuple[str, ...]) -> Protocol:
    splits, copies = _column(data, "split"), data.groups(by_name=False)
    scored = np.flatnonzero((splits == "test") & _column(data, "scored"))
    training = np.flatnonzero(np.isin(splits, fitted) & ~np.isin(copies, copies[scored]))
    return Protocol(f"the list's test split, fitted on {' + '.join(fitted)}", [(training, scored)])

"""Benetos, Kotti and Kotropoulos 2006: four factorisations of two MPEG-7 feature sets."""

from collections.abc import Iterator
from typing import get_args

import numpy as np
from sklearn.model_selection import StratifiedShuffleSplit

from earmark.models.classifiers.factorisations import Variant
from earmark.models.recipes import make_recipe
from earmark.models.training.data.examples import Example
from earmark.models.training.extraction import Dataset
from research.papers.corpus import Corpus, select
from research.papers.protocols import (
    Answers,
    confusion,
    fit_folds,
    labels_of,
    table,
    unseen_source,
)

_INSTRUMENTS = ("piano", "violin", "cello", "flute", "bassoon", "saxophone")

_SETS: dict[str, dict[str, object]] = {"2": {}, "1": {"features": "descriptors"}}

# Without whitening, each set did best on the development clips with these sizes.
_PLAIN = {"projection": {"projections": 4, "rank": 10}, "descriptors": {"rank": 30}}

_PAPER = "**Paper's**: set 2, standard, stored H"
_VARIANTS: dict[str, dict[str, object]] = {
    _PAPER: {"stored_codes": True},
    **{
        f"Set {name}, {variant}": {**own, "variant": variant}
        for name, own in _SETS.items()
        for variant in get_args(Variant)
    },
    "Set 2, standard, ICA": {"ica": True},
}

_PUBLISHED = {_PAPER: "95.06", "Set 2, discriminant": "80.5"}


def variants(corpus: Corpus) -> Iterator[str]:
    """Yield the accuracy of each feature set and factorisation."""
    everywhere = corpus.describe(make_recipe("instrument-nmf"), corpus.instruments(_INSTRUMENTS))
    six, rows = select(everywhere, _as_in_the_paper), []
    for name, parameters in _VARIANTS.items():
        splits = [_spread(_ten_splits(own, six)) for own in (_plain(parameters), parameters)]
        unseen = unseen_source(make_recipe("instrument-nmf", parameters), everywhere)
        rows.append([name, _PUBLISHED.get(name, ""), *splits, unseen])
    yield (
        f"Accuracy in percent on {len(six.examples)} single notes, from Iowa but for Philharmonia's"
        f" bassoon; mean recall on {len(everywhere.examples):,} clips of the six."
    )
    columns = ("Ten 70/30 splits", "The same, whitened", "Unseen source, whitened")
    yield table(["Features and NMF", "Paper", *columns], rows)


def mistakes(corpus: Corpus) -> Iterator[str]:
    """Yield the confusion matrix of the paper's configuration."""
    notes = list(filter(_as_in_the_paper, corpus.instruments(_INSTRUMENTS)))
    six = corpus.describe(make_recipe("instrument-nmf"), notes)
    answers = _ten_splits(_plain(_VARIANTS[_PAPER]), six)
    yield f"The paper's configuration, summed over the ten splits: accuracy {_spread(answers)}."
    yield confusion(answers)


def _plain(parameters: dict[str, object]) -> dict[str, object]:
    return {**parameters, **_PLAIN[str(parameters.get("features", "projection"))], "whiten": False}


def _ten_splits(parameters: dict[str, object], data: Dataset) -> list[Answers]:
    labels = labels_of(data)
    splits = StratifiedShuffleSplit(10, test_size=0.3, random_state=0).split(labels, labels)
    return fit_folds(make_recipe("instrument-nmf", parameters), data, splits).answers()


def _spread(answers: list[Answers]) -> str:
    shares = [100 * np.mean(truth == predicted) for truth, predicted in answers]
    return f"{np.mean(shares):.1f} (sd {np.std(shares, ddof=1):.1f})"


def _as_in_the_paper(example: Example) -> bool:
    source = "philharmonia" if example.label == "bassoon" else "iowa"
    return example.source == source and example.extra.get("variant") != "alto_saxophone"

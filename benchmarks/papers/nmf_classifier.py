"""Benetos, Kotti and Kotropoulos 2006: four factorisations of two MPEG-7 feature sets."""

from collections.abc import Iterator
from typing import get_args

import numpy as np
from sklearn.model_selection import StratifiedShuffleSplit

from benchmarks.papers.corpus import Corpus, select
from benchmarks.papers.protocols import fit_folds, labels_of, table, unseen_source
from earmark.models.classifiers.factorisations import Variant
from earmark.models.recipes import make_recipe
from earmark.models.training.examples import Example

_INSTRUMENTS = ("piano", "violin", "cello", "flute", "bassoon", "saxophone")

_SETS: dict[str, dict[str, object]] = {"2": {}, "1": {"features": "descriptors"}}

# Without whitening, each set did best on the development clips with these sizes.
_PLAIN = {"projection": {"projections": 4, "rank": 10}, "descriptors": {"rank": 30}}

_VARIANTS: dict[str, dict[str, object]] = {
    f"Set {name}, {variant}": {**own, "variant": variant}
    for name, own in _SETS.items()
    for variant in get_args(Variant)
} | {"Set 2, standard, ICA": {"ica": True}, "Set 2, standard, stored H": {"stored_codes": True}}

_PUBLISHED = {"Set 2, standard": "95.06", "Set 2, discriminant": "80.5"}


def report(corpus: Corpus) -> Iterator[str]:
    """Yield the table, after a line on its protocol."""
    everywhere = corpus.describe(make_recipe("instrument-nmf"), corpus.instruments(_INSTRUMENTS))
    six = select(everywhere, _as_in_the_paper)
    labels = labels_of(six)
    splits = list(StratifiedShuffleSplit(10, test_size=0.3, random_state=0).split(labels, labels))

    def mean_accuracy(parameters: dict[str, object]) -> str:
        folds = fit_folds(make_recipe("instrument-nmf", parameters), six, splits)
        shares = [100 * hits.mean() for hits in folds.hits()]
        return f"{np.mean(shares):.1f} (sd {np.std(shares, ddof=1):.1f})"

    rows = []
    for name, parameters in _VARIANTS.items():
        recipe = make_recipe("instrument-nmf", parameters)
        plain = {**parameters, **_PLAIN[recipe.parameters.features], "whiten": False}
        figures = (
            mean_accuracy(plain),
            mean_accuracy(parameters),
            unseen_source(recipe, everywhere),
        )
        rows.append([name, _PUBLISHED.get(name, ""), *figures])
    yield (
        f"Accuracy in percent on {len(labels)} single notes, from Iowa but for Philharmonia's"
        f" bassoon; mean recall on {len(everywhere.examples):,} clips of the six."
    )
    columns = ("Ten 70/30 splits, not whitened", "Ten 70/30 splits", "Unseen source")
    yield table(["Features and NMF", "Paper", *columns], rows)


def _as_in_the_paper(example: Example) -> bool:
    source = "philharmonia" if example.label == "bassoon" else "iowa"
    return example.source == source and example.extra.get("variant") != "alto_saxophone"

"""What a user gets from 20 clips a label."""

from collections.abc import Iterator

import numpy as np

from earmark.models.recipes import make_recipe
from earmark.models.training.evaluation import hold_out
from earmark.models.training.extraction import describe_all
from earmark.models.training.shipped.corpus import Corpus
from earmark.models.training.splits import Protocol

_CLIPS, _DRAWS = 20, 5


def report(corpus: Corpus) -> Iterator[str]:
    """Yield accuracy on GTZAN's test split, fitted on random draws from its train split."""
    examples = [example for example in corpus.music if example.split in ("train", "test")]
    yield "| Recipe | Mean accuracy | Range of five draws |\n|---|---|---|"
    for name in ("genre-classic", "genre-fusion"):
        recipe, random = make_recipe(name), np.random.default_rng(0)
        data = describe_all(recipe, examples, jobs=corpus.jobs)
        labels = np.array([example.label for example in data.examples])
        test = np.array([example.split == "test" for example in data.examples])
        pools = [np.flatnonzero(~test & (labels == label)) for label in np.unique(labels)]
        draws = [
            np.concatenate([random.choice(pool, _CLIPS, replace=False) for pool in pools])
            for _ in range(_DRAWS)
        ]
        protocol = Protocol("draws", [(draw, np.flatnonzero(test)) for draw in draws])
        held_out = hold_out(recipe, data, protocol, jobs=1)
        shares = (
            (held_out.scores.argmax(axis=1) == held_out.targets).reshape(_DRAWS, -1).mean(axis=1)
        )
        yield f"| {name} | {shares.mean():.1%} | {shares.min():.1%} to {shares.max():.1%} |"

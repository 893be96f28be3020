"""What users get who train a genre model of their own, on GTZAN's fault-filtered split."""

import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from earmark.models.arrays import Array
from earmark.models.names import SplitBy
from earmark.models.recipes import make_recipe
from earmark.models.store.model import Model
from earmark.models.training.evaluation import evaluate_model, evaluate_recipe, hold_out
from earmark.models.training.extraction import describe_all
from earmark.models.training.splits import Protocol
from earmark.models.training.train import train
from research.accuracy.genre.scores import heading, row, share
from research.shipped.corpus import Corpus

_CLIPS, _DRAWS = 20, 5


def few_clips(corpus: Corpus) -> Iterator[str]:
    """Yield accuracy on the test split, fitted on 20 clips a genre, and on train + valid."""
    examples = [example for example in corpus.music if example.split]
    yield heading("Recipe", "20 clips a genre, mean of five draws", "Train + valid")
    for name in ("genre-wide", "genre-fusion", "genre-lite", "genre-classic"):
        recipe, random = make_recipe(name), np.random.default_rng(0)
        data = describe_all(recipe, examples, jobs=corpus.jobs)
        labels, splits = np.array([(example.label, example.split) for example in data.examples]).T
        pools = [np.flatnonzero((splits == "train") & (labels == own)) for own in data.labels()]
        draws = [
            np.concatenate([random.choice(pool, _CLIPS, replace=False) for pool in pools])
            for _ in range(_DRAWS)
        ]
        protocol = Protocol("draws", [(draw, np.flatnonzero(splits == "test")) for draw in draws])
        few = hold_out(recipe, data, protocol, jobs=1)
        many = evaluate_recipe(recipe, data, SplitBy.TRAIN_VALID, calibrated=False, jobs=1)
        yield row(name, share(few.scores.argmax(axis=1) == few.targets), share(many.correct))


def unfamiliar(corpus: Corpus) -> Iterator[str]:
    """Yield how often a model of some genres is confident on the test clips of the others."""
    examples = [example for example in corpus.music if example.split]
    titles = [f"{clips}, {way}" for clips in ("Left out", "Known") for way in ("without", "with")]
    yield heading("Recipe", "Genres known", *titles)
    for name in ("genre-wide", "genre-lite"):
        recipe, random = make_recipe(name), np.random.default_rng(0)
        data = describe_all(recipe, examples, jobs=corpus.jobs)
        labels, splits = np.array([(example.label, example.split) for example in data.examples]).T
        test = data.subset(np.flatnonzero(splits == "test"))
        for count in (3, 7):
            confident, known = [], []
            for _ in range(_DRAWS):
                kept = np.isin(labels, random.choice(data.labels(), count, replace=False))
                with tempfile.TemporaryDirectory() as folder:
                    own = data.subset(np.flatnonzero(kept & (splits != "test")))
                    train(recipe, own, Path(folder) / "own", jobs=1)
                    model = Model.load(Path(folder) / "own")
                bare = {n: a for n, a in model.arrays.items() if not n.startswith("familiar_")}
                both = (replace(model, arrays=bare), model)
                confident.append([evaluate_model(m, test, jobs=1).confident for m in both])
                known.append(kept[splits == "test"])
            answers: Array = np.concatenate(confident, axis=1)
            familiar = np.concatenate(known)
            cells = [share(way[clips]) for clips in (~familiar, familiar) for way in answers]
            yield row(name, count, *cells)

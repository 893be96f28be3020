"""How often the models are right on the mixed library: in all, by source and by genre."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from earmark.models.recipes import make_recipe
from earmark.models.training.calibration import calibration_error
from earmark.models.training.evaluation import hold_out
from earmark.models.training.metrics import Evaluation
from earmark.models.training.splits import Protocol
from research.accuracy.genre.scores import heading, held_out, reserved, row, runnable, share
from research.shipped.corpus import Corpus
from research.shipped.genre import gtzan as genre_gtzan
from research.shipped.genre import plan as genre

_COLUMNS = ("Right", "Confident on", "Of those, right")
_SOURCES = ("allmusic", "microgenres")


def models(corpus: Corpus) -> Iterator[str]:
    """Yield each model's figures on all clips, then on the artists that chose no setting."""
    yield heading("Model", *_COLUMNS, "Calibration error", *(f"Reserved: {c}" for c in _COLUMNS))
    for name in runnable(*genre.NAMES[::-1], *genre_gtzan.NAMES):
        data, scores = held_out(name, corpus)
        whole = scores.evaluation()
        error = f"{calibration_error(whole.confidence, whole.correct):.3f}"
        yield row(name, *_cells(whole), error, *_cells(whole.of(reserved(data, scores), "")))


def sources(corpus: Corpus) -> Iterator[str]:
    """Yield each source's figures in the five folds, and with all of it left out of training."""
    yield heading("Model", "Source", *_COLUMNS, *(f"Left out: {c}" for c in _COLUMNS))
    for name in runnable("genre-wide"):
        data, scores = held_out(name, corpus)
        recipe, groups, whole = make_recipe(name), data.groups(), scores.evaluation()
        origins = np.array([example.source for example in data.examples])
        for source in _SOURCES:
            fitted = np.flatnonzero(~np.isin(groups, groups[origins == source]))
            protocol = Protocol(source, [(fitted, np.flatnonzero(origins == source))])
            apart = genre.library_scores(recipe, data, protocol, corpus.jobs)
            others = data.subset(fitted)  # the calibration must not meet the source either
            inner = genre.library_scores(recipe, others, genre.by_artist(others), corpus.jobs)
            within = whole.of(origins[scores.rows] == source, "")
            yield row(name, source, *_cells(within), *_cells(apart.evaluation(inner.calibration())))


def genres(corpus: Corpus) -> Iterator[str]:
    """Yield how often each genre is given, with its precision and recall."""
    names = runnable("genre-wide")
    evaluations = [held_out(name, corpus)[1].evaluation() for name in names]
    yield heading("Genre", *(f"{n}: {c}" for n in names for c in ("given", "precision", "recall")))
    for index, label in enumerate(evaluations[0].labels):
        cells: list[object] = []
        for own in evaluations:
            given = own.correct[(own.predicted == index) & (own.targets >= 0)]
            cells += [len(given), share(given), share(own.correct[own.targets == index])]
        yield row(label, *cells)


def on_gtzan(corpus: Corpus) -> Iterator[str]:
    """Yield the default model's accuracy on GTZAN's test clips, whose artists are held out."""
    recipe = make_recipe("genre-wide")
    data = genre.described(recipe, corpus)
    groups, test = data.groups(), np.array([example.split == "test" for example in data.examples])
    folds = [groups % 5 == fold for fold in range(5)]
    protocol = Protocol("", [(np.flatnonzero(~own), np.flatnonzero(own & test)) for own in folds])
    scores = hold_out(recipe, data, protocol, jobs=corpus.jobs)
    answers = np.array(scores.labels)[scores.scores.argmax(axis=1)]
    truths = np.array(scores.labels)[scores.targets]
    missed = Counter(f"{t} as {a}" for t, a in zip(truths, answers, strict=True) if t != a)
    yield f"{share(answers == truths)} right. The commonest misses: {dict(missed.most_common(5))}"


def ceiling(corpus: Corpus) -> Iterator[str]:
    """Yield what hints at the error in the labels."""
    names = runnable("genre-wide", "genre-lite")
    evaluations = [held_out(name, corpus)[1].evaluation() for name in names]
    best, scores = evaluations[0], held_out(names[0], corpus)[1]
    assert scores.candidates is not None
    labelled = best.targets >= 0
    surest = best.confidence >= np.quantile(best.confidence, 0.9)
    hits = np.take_along_axis(scores.candidates, np.argsort(-scores.scores), axis=1)
    two = hits[:, 0] | hits[:, 1]
    answers = np.array([own.predicted for own in evaluations])
    unanimous = (answers == answers[0]).all(axis=0)
    yield f"{names[0]}, its most confident tenth: {share(best.correct[surest & labelled])} right."
    yield f"{names[0]}, either of its two best labels: {share(two[labelled])} right."
    wrong = share((unanimous & ~best.correct)[labelled])
    yield f"{' and '.join(names)} give the same wrong answer on {wrong} of the clips."


def _cells(evaluation: Evaluation) -> list[str]:
    correct, confident = evaluation.correct, evaluation.confident
    return [share(correct[evaluation.targets >= 0]), share(confident), share(correct[confident])]

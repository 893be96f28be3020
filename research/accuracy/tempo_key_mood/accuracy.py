"""Held-out accuracy, scored by mir_eval, beside Essentia's on the same clips."""

from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path

import mir_eval
import numpy as np
from sklearn.linear_model import Ridge
from sklearn.model_selection import GroupKFold, cross_val_predict
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from earmark.models.arrays import Array
from earmark.models.features.rhythm.tempo_candidates import tempo_candidates
from earmark.models.recipes import make_recipe
from earmark.models.recipes._ranked import NONE
from earmark.models.training.calibration import calibration_error
from earmark.models.training.data.examples import Example
from earmark.models.training.extraction import Dataset, describe_all
from earmark.models.training.metrics import Evaluation, wilson_interval
from research.accuracy.tempo_key_mood.essentia import PeerAnswer, peer_answers
from research.shipped.corpus import Corpus
from research.shipped.genre import mood as mood_plan
from research.shipped.tempo_key.data import reserved
from research.shipped.tempo_key.plan import HeldOutAnswers, answer_held_out, described

Table = Iterator[Sequence[str]]

_MULTIPLES = (1, 2, 3, 1 / 2, 1 / 3)
_TRUST = ("Confident on", "Right when confident", "Calibration error")


def tempo(corpus: Corpus, essentia: Path) -> Table:
    """Yield the share of tempi within 4%, and the share that is so up to a factor of 2 or 3."""
    held_out = _held_out("tempo-classic", corpus)[1]
    yield "Clips", "Tool", "Within 4%", "Or double, half, triple, third", *_TRUST
    for scope, rows in _scopes(held_out.examples):
        truths = [float(held_out.examples[row].label) for row in rows]
        tools = {
            "Earmark": [float(held_out.answers[row]) for row in rows],
            "Essentia": [answer.bpm for answer in _peer(essentia, held_out, rows)],
        }
        for tool, answers in tools.items():
            hits = np.array([_hits(*pair) for pair in zip(truths, answers, strict=True)])
            trust = _trust(held_out, rows) if tool == "Earmark" else []
            yield scope, tool, _share(hits[:, 0]), _share(hits.max(axis=1)), *trust
    yield from _synthetic(held_out)


def key(corpus: Corpus, essentia: Path) -> Table:
    """Yield the MIREX weighted score of keys, and the share that is exact."""
    held_out = _held_out("key-classic", corpus)[1]
    yield "Clips", "Tool", "MIREX score", "Exact", *_TRUST
    for scope, rows in _scopes(held_out.examples):
        truths = [held_out.examples[row].label for row in rows]
        tools = {
            "Earmark": [held_out.answers[row] for row in rows],
            "Essentia": [answer.key for answer in _peer(essentia, held_out, rows)],
        }
        for tool, answers in tools.items():
            scores = np.array(list(map(mir_eval.key.weighted_score, truths, answers)))
            reach = 196 * scores.std() / len(scores) ** 0.5
            trust = _trust(held_out, rows) if tool == "Earmark" else []
            yield (
                scope,
                tool,
                f"{100 * scores.mean():.1f} ± {reach:.1f}",
                _share(scores == 1),
                *trust,
            )
    yield from _synthetic(held_out)


def mood(corpus: Corpus) -> Table:
    """Yield the accuracy of the quadrant, and of each of its two axes."""
    yield "Clips", "Model", "Quadrant", "Energy", "Valence", *_TRUST
    for name in mood_plan.NAMES:
        _, data, held_out = mood_plan.score_held_out(name, corpus)
        found = held_out.evaluation()
        sides = [np.isin(found.labels, ["happy", other]) for other in ("tense", "calm")]
        for scope, rows in _scopes([data.examples[row] for row in held_out.rows]):
            axes = [(side[found.predicted] == side[found.targets])[rows].mean() for side in sides]
            shares = _share(found.correct[rows]), *(f"{share:.1%}" for share in axes)
            yield scope, name, *shares, *_trust(found, rows)


def embedding(corpus: Corpus) -> Table:
    """Yield what the MSD embedding would add to the choice between half and double tempo.

    A ridge regression guesses the log tempo from it, and tilts the candidates' scores that way.
    """
    data, held_out = _held_out("tempo-classic", corpus)
    rows = np.flatnonzero([not (e.synthetic or reserved(e)) for e in data.examples])
    examples = [data.examples[row] for row in rows]
    heard = describe_all(make_recipe("mood-fusion"), examples, jobs=corpus.jobs)
    truths = np.log2([float(example.label) for example in examples])
    guesses = cross_val_predict(
        make_pipeline(StandardScaler(), Ridge(1000)),
        np.array([bag["embedding"].mean(axis=0) for bag in heard.bags]),
        truths,
        groups=heard.groups(),
        cv=GroupKFold(5),
    )
    pulses = (data.bags[row]["autocorrelation"].mean(axis=0) for row in rows)
    candidates = np.log2([tempo_candidates(pulse)[0] for pulse in pulses])
    yield "Weight of the embedding", f"Within 4%, on {len(rows)} development clips"
    for weight in (0, 1, 2, 4):
        tilt = weight * (guesses - truths.mean())[:, None] * candidates
        best = (held_out.scores[rows, :-1] + tilt).argmax(axis=1)
        pairs = zip(2**truths, 2 ** candidates[np.arange(len(rows)), best], strict=True)
        yield str(weight), _share(np.array([_hits(*pair)[0] for pair in pairs]))


@cache
def _held_out(name: str, corpus: Corpus) -> tuple[Dataset, HeldOutAnswers]:
    recipe, data = described(name, corpus)
    return data, answer_held_out(recipe, data)


def _scopes(examples: Sequence[Example]) -> Iterator[tuple[str, Array]]:
    real = np.array([not example.synthetic for example in examples])
    for scope, chosen in (("reserved", real & list(map(reserved, examples))), ("in all", real)):
        yield f"{chosen.sum()} {scope}", np.flatnonzero(chosen)


def _hits(truth: float, answer: float) -> list[bool]:
    """Return for each of `_MULTIPLES` whether the answer is within 4% of it."""
    return [
        mir_eval.tempo.detection(np.full(2, truth * factor), 1.0, np.full(2, answer), tol=0.04)[1]
        for factor in _MULTIPLES
    ]


def _peer(python: Path, held_out: HeldOutAnswers, rows: Array) -> list[PeerAnswer]:
    paths = [held_out.examples[row].path for row in rows]
    return peer_answers(python, paths, python.parents[1] / "answers.json")


def _synthetic(held_out: HeldOutAnswers) -> Table:
    yield "Held-out synthetic clips", "Count", "Right", "Confident on"
    kinds = np.array([(e.extra.get("kind", ""), e.label == NONE) for e in held_out.examples])
    for kind, absent in np.unique(kinds[kinds[:, 0] != ""], axis=0):
        own = (kinds == (kind, absent)).all(axis=1)
        right = "has none" if absent == "True" else f"{held_out.correct[own].mean():.1%}"
        yield kind, str(own.sum()), right, f"{held_out.confident[own].mean():.1%}"


def _trust(found: HeldOutAnswers | Evaluation, rows: Array) -> list[str]:
    correct, confident = found.correct[rows], found.confident[rows]
    right = f"{correct[confident].mean():.1%}" if confident.any() else ""
    error = calibration_error(found.confidence[rows], correct)
    return [f"{confident.mean():.1%}", right, f"{error:.3f}"]


def _share(hits: Array) -> str:
    low, high = wilson_interval(int(hits.sum()), len(hits))
    return f"{hits.mean():.1%} ({100 * low:.0f}–{100 * high:.0f})"

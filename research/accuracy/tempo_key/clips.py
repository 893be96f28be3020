"""Held-out accuracy on annotated clips, scored by mir_eval, beside Essentia's on the same clips."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import mir_eval
import numpy as np

from earmark.models.arrays import Array
from earmark.models.recipes._ranked import NONE
from earmark.models.training.data.examples import Example
from research.accuracy.tempo_key.tables import TRUST, Table, share, trust
from research.shipped.corpus import Corpus
from research.shipped.tempo_key.data import reserved
from research.shipped.tempo_key.held_out import HeldOutAnswers, answer_held_out
from research.shipped.tempo_key.plan import described
from research.shipped.tempo_key.references import PeerAnswer, peer_answers

_MULTIPLES = (1, 2, 3, 1 / 2, 1 / 3)


def tempo(corpus: Corpus, peers: Path | None) -> Table:
    """Yield the share of tempi within 4%, and the share that is so up to a factor of 2 or 3."""
    held_out = _held_out("tempo-classic", corpus)
    yield "Clips", "Tool", "Within 4%", "Or double, half, triple, third", *TRUST
    for scope, rows in _scopes(held_out.examples):
        truths = [float(held_out.examples[row].label) for row in rows]
        tools = {
            "Earmark": [float(held_out.answers[row]) for row in rows],
            "Essentia": [answer.bpm or 0 for answer in _peer("tempo", peers, held_out, rows)],
        }
        for tool, answers in tools.items():
            hits = np.array([_hits(*pair) for pair in zip(truths, answers, strict=True)])
            sure = _trust(held_out, rows) if tool == "Earmark" else []
            yield scope, tool, share(hits[:, 0]), share(hits.max(axis=1)), *sure
        commonest = max(np.mean(np.abs(guess / np.array(truths) - 1) <= 0.04) for guess in truths)
        yield scope, "Always the commonest", f"{commonest:.1%}"
    yield from _synthetic(held_out)


def key(corpus: Corpus, peers: Path | None) -> Table:
    """Yield the MIREX weighted score of keys, and the share that is exact."""
    held_out = _held_out("key-classic", corpus)
    yield "Clips", "Tool", "MIREX score", "Exact", *TRUST
    for scope, rows in _scopes(held_out.examples):
        truths = [held_out.examples[row].label for row in rows]
        tools = {
            "Earmark": [held_out.answers[row] for row in rows],
            "Essentia": [answer.key or "X" for answer in _peer("key", peers, held_out, rows)],
        }
        for tool, answers in tools.items():
            scores = np.array(list(map(mir_eval.key.weighted_score, truths, answers)))
            reach = 196 * scores.std() / len(scores) ** 0.5
            sure = _trust(held_out, rows) if tool == "Earmark" else []
            yield (
                scope,
                tool,
                f"{100 * scores.mean():.1f} ± {reach:.1f}",
                share(scores == 1),
                *sure,
            )
        yield scope, "Always the commonest", "", f"{max(map(truths.count, truths)) / len(rows):.1%}"
    yield from _synthetic(held_out)


def _held_out(name: str, corpus: Corpus) -> HeldOutAnswers:
    return answer_held_out(*described(name, corpus))


def _scopes(examples: Sequence[Example]) -> Iterator[tuple[str, Array]]:
    real = np.array([example.source == "gtzan" for example in examples])
    for scope, chosen in (("reserved", real & list(map(reserved, examples))), ("in all", real)):
        yield f"{chosen.sum()} {scope}", np.flatnonzero(chosen)


def _hits(truth: float, answer: float) -> list[bool]:
    """Return for each of `_MULTIPLES` whether the answer is within 4% of it."""
    return [
        mir_eval.tempo.detection(np.full(2, truth * factor), 1.0, np.full(2, answer), tol=0.04)[1]
        for factor in _MULTIPLES
    ]


def _peer(task: str, peers: Path | None, held_out: HeldOutAnswers, rows: Array) -> list[PeerAnswer]:
    return peer_answers(f"essentia-{task}", [held_out.examples[row].path for row in rows], peers)


def _synthetic(held_out: HeldOutAnswers) -> Table:
    yield "Held-out synthetic clips", "Count", "Right", "Confident on"
    kinds = np.array(
        [(e.extra["kind"] if e.synthetic else "", e.label == NONE) for e in held_out.examples]
    )
    for kind, absent in np.unique(kinds[kinds[:, 0] != ""], axis=0):
        own = (kinds == (kind, absent)).all(axis=1)
        right = "has none" if absent == "True" else f"{held_out.correct[own].mean():.1%}"
        yield kind, str(own.sum()), right, f"{held_out.confident[own].mean():.1%}"


def _trust(found: HeldOutAnswers, rows: Array) -> list[str]:
    return trust(found.correct[rows], found.confident[rows], found.confidence[rows])

"""From a model's probabilities to the answer that a caller reads."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from earmark.models.audio.clip import Clip
from earmark.models.names import Task
from earmark.models.recipes.screen import admits, screen_for
from earmark.models.results import GenreAnswer, InstrumentAnswer, LabelScore, Verdict
from earmark.models.store.cards import ModelCard
from earmark.models.store.model import Model, is_confident
from earmark.models.tasks.labels import INSTRUMENT_FAMILY, PRESENT

_DIGITS = 4
_SHORTEST_GENRE_SECONDS = 2.9
_SURELY_ALONE = 0.1  # the chance of a band


@dataclass(frozen=True)
class _Hearing:
    """What a model and its screen make of a recording."""

    card: ModelCard
    scores: list[LabelScore]
    tags: dict[str, float]
    kinds: dict[str, float]
    seconds: float

    @classmethod
    def of(cls, model: Model, windows: Sequence[Clip]) -> "_Hearing":
        bag, screen = model.recipe.describe(windows), screen_for(model.recipe)
        shares = dict(zip(model.card.labels, model.probabilities([bag])[0], strict=True))
        kinds, seconds = screen.kinds(screen.describe(windows)), sum(w.duration for w in windows)
        return cls(model.card, _ranked(shares), model.recipe.tags(bag), kinds, seconds)

    def doubt(self) -> str | None:
        """Return why the best label cannot be confident, whatever its score."""
        label, task = self.scores[0].label, self.card.task
        if label in self.card.calibration.unscreened:
            return None
        if task is Task.GENRE and self.seconds < _SHORTEST_GENRE_SECONDS:
            return "Less than 3 s of audio is too little to be sure of a genre."
        if not admits(self.kinds, task, label):
            expected = "a piece of music" if task is Task.GENRE else "one instrument"
            return f"This does not sound like {expected}, so the {task} means little."
        return None

    def verdict(self) -> Verdict:
        best = self.scores[0]
        confident = not self.doubt() and is_confident(np.array(best.score), self.card.calibration)
        return Verdict(label=best.label, confidence=best.score, confident=bool(confident))

    def fields(self, top_k: int) -> dict[str, Any]:
        return dict(
            self.verdict(),
            in_scope=not self.doubt(),
            scores=self.scores[:top_k],
            model=self.card.name,
            model_version=self.card.version,
        )


def verdict(model: Model, windows: Sequence[Clip]) -> Verdict:
    """Return the best label alone."""
    return _Hearing.of(model, windows).verdict()


def genre(model: Model, windows: Sequence[Clip], top_k: int, warnings: list[str]) -> GenreAnswer:
    """Answer which genre the windows are, adding any cause for doubt to `warnings`."""
    heard = _Hearing.of(model, windows)
    if doubt := heard.doubt():
        warnings.append(doubt)
    # The styles are all popular music; on an orchestra the network offers `oldies`.
    styles = {} if doubt or heard.scores[0].label == "classical" else heard.tags
    return GenreAnswer(**heard.fields(top_k), styles=_ranked(styles))


def instrument(model: Model, windows: Sequence[Clip], top_k: int) -> InstrumentAnswer:
    """Answer which instrument plays. Its doubt is no warning, since most music is a band."""
    heard = _Hearing.of(model, windows)
    best = heard.scores[0]
    # The network has no tag for many instruments, and offers `guitar` for a lone trumpet.
    untagged = best.label in INSTRUMENT_FAMILY and not any(name in best.label for name in PRESENT)
    alone = heard.kinds["band"] < _SURELY_ALONE and best.score > 0.5
    present = {} if heard.kinds["other"] > 0.5 or (alone and untagged) else heard.tags
    family = INSTRUMENT_FAMILY.get(best.label)
    return InstrumentAnswer(**heard.fields(top_k), family=family, present=_ranked(present))


def _ranked(scores: dict[str, float]) -> list[LabelScore]:
    return [
        LabelScore(label=label, score=round(float(score), _DIGITS))
        for label, score in sorted(scores.items(), key=lambda item: -item[1])
    ]

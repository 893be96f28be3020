"""How fast the beat is."""

import math
from typing import TYPE_CHECKING

from pydantic import Field

from earmark.models.rounding import percent
from earmark.models.schema import Schema
from earmark.models.tasks._ranked import RankedAnswer, RankedTask
from earmark.models.tasks.base import Excerpt, Row, Verdict

if TYPE_CHECKING:
    from earmark.models.store.model import Model


class _Tempi(Schema):
    bpm: float = Field(
        gt=0, description="Beats per minute, given even when the model is unsure.", examples=[128.0]
    )
    alternative_bpm: float = Field(
        gt=0, description="Half or double `bpm`, whichever is the likelier.", examples=[64.0]
    )


class TempoAnswer(RankedAnswer, _Tempi):
    """How fast the beat is. It counts as right within 4%, and half or double counts as wrong."""


class Tempo(RankedTask[TempoAnswer]):
    """The task `tempo`."""

    schema = TempoAnswer
    models = ("tempo-classic",)
    in_timeline = True
    tag_field = "bpm"
    noun = "tempo"
    absent = "No steady beat was found, so the tempo means little."
    shortest_seconds = 5

    def answer(self, excerpt: Excerpt, model: "Model | None") -> TempoAnswer:
        from earmark.models.recipes.tempo import TempoClassic

        assert model
        assert isinstance(model.recipe, TempoClassic)
        bag = self.bag(excerpt, model)
        shares = model.probabilities([bag])[0]
        exact, other = model.recipe.tempi(bag, shares)
        bpm = round(exact, 2)
        return TempoAnswer(
            bpm=bpm, alternative_bpm=bpm * (other / exact), **self.trust(excerpt, model, shares)
        )

    def verdict(self, excerpt: Excerpt, model: "Model | None") -> Verdict:
        answer = self.answer(excerpt, model)
        return Verdict(
            label=f"{answer.bpm:.1f} BPM", confidence=answer.confidence, confident=answer.confident
        )

    def rows(self, answer: TempoAnswer) -> list[Row]:
        text = f"{answer.bpm:.1f} BPM {percent(answer.confidence)}"
        return [Row("Tempo", text, answer.confident, f"or {answer.alternative_bpm:.1f}")]

    def tag_value(self, answer: TempoAnswer) -> str:
        """Return whole beats per minute, which is all that ID3 and MP4 tags can hold."""
        return str(math.floor(answer.bpm + 0.5))


TASK = Tempo()

"""How fast the beat is."""

import math
from typing import TYPE_CHECKING

from pydantic import BaseModel, Field, field_validator
from pydantic_core import PydanticCustomError

from earmark.models.features.rhythm.tempo_range import BpmRange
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


class TempoOptions(BaseModel):
    """The options of the task `tempo`."""

    bpm_range: str | None = Field(
        default=None,
        description="Halve or double the tempo until it lies in this range, such as `70-140`. Its "
        "confidence is then for that range.",
        examples=["70-140"],
    )

    @field_validator("bpm_range", mode="before")
    @classmethod
    def _as_text(cls, given: object) -> str | None:
        try:
            return None if given is None or given == "" else str(BpmRange.parse(given))
        except ValueError as error:
            raise PydanticCustomError("bpm_range", "{why}", {"why": str(error)}) from None


class Tempo(RankedTask[TempoAnswer]):
    """The task `tempo`."""

    schema = TempoAnswer
    models = ("tempo-classic",)
    parameters = TempoOptions
    in_timeline = True
    tag_field = "bpm"
    tag_names = ("BPM", "TEMPO", "fBPM")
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
        if text := getattr(excerpt.options, "bpm_range", None):
            folded = BpmRange.parse(text).fold(exact)
            exact, other = (
                folded,
                other if folded == exact else folded * (2 if exact > folded else 0.5),
            )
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

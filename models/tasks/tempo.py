"""How fast the beat is."""

import math
from typing import TYPE_CHECKING, Any

from pydantic import BaseModel, Field, field_validator
from pydantic_core import PydanticCustomError

from earmark.models.features.rhythm.tempo_range import BpmRange
from earmark.models.rounding import percent
from earmark.models.schema import Schema
from earmark.models.tasks._ranked import Finding, RankedAnswer, RankedTask
from earmark.models.tasks.base import Excerpt, Row, Verdict

if TYPE_CHECKING:
    from earmark.models.arrays import Bag
    from earmark.models.features.rhythm.tempo_choice import TempoChances
    from earmark.models.store.model import Model


class _Tempi(Schema):
    bpm: float = Field(
        gt=0, description="Beats per minute, given even when the model is unsure.", examples=[128.0]
    )
    alternative_bpm: float = Field(
        gt=0,
        description="The likeliest other count of the same beat: half or double `bpm`, or a third "
        "or triple where the metre says so.",
        examples=[64.0],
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
    changes_from = 0.2
    longest_seconds = 160

    def find(self, bag: "Bag", model: "Model", options: Any) -> Finding:
        text = getattr(options, "bpm_range", None)
        within = BpmRange.parse(text) if text else None
        chances = _chances(bag, model)
        choice = chances.choose(within)
        outside = within and not within.holds(choice.bpm)
        doubt = f"No count of the beat lies in the range {within}. Give a whole octave, as 70-140."
        none = 1 - float(chances.shares.sum())
        return Finding((choice, chances), choice.chance, none, doubt if outside else None)

    def votes(self, bag: "Bag", model: "Model", found: Finding) -> tuple[list[bool], list[bool]]:
        from earmark.models.recipes._ranked import each_row

        bpm, parts = found.value[1].likeliest, [_chances(row, model) for row in each_row(bag)]
        if not any(part.supports(bpm) for part in parts):  # they may still agree with each other
            bpm = max(parts, key=lambda part: part.chance(part.likeliest)).likeliest
        return [part.supports(bpm) for part in parts], [part.contradicts(bpm) for part in parts]

    def fields(self, found: Finding) -> dict[str, Any]:
        exact, other, _ = found.value[0]
        bpm = round(exact, 2)
        return {"bpm": bpm, "alternative_bpm": round(bpm * (other / exact), 3)}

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


def _chances(bag: "Bag", model: "Model") -> "TempoChances":
    from earmark.models.recipes.tempo import TempoClassic

    assert isinstance(model.recipe, TempoClassic)
    return model.recipe.chances(bag, model.probabilities([bag])[0])


TASK = Tempo()

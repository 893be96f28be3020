"""How energetic the music is: the arousal that listeners would rate it with."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, ClassVar

from pydantic import Field

from earmark.models.schema import Schema
from earmark.models.tasks._doubts import too_short
from earmark.models.tasks.base import BaseTask, Excerpt, Row

if TYPE_CHECKING:
    from earmark.models.store.model import Model

_SHORTEST_SECONDS = 3
_NOT_MUSIC = "This does not sound like a piece of music, so the energy means little."


class EnergyAnswer(Schema):
    """How energetic the music is, whatever its volume."""

    level: int = Field(
        ge=1,
        le=10,
        description="From 1 (calm) to 10. Each level holds about a tenth of a varied library.",
        examples=[7],
    )
    score: float = Field(
        ge=0, le=1, description="Listeners' arousal, from 0 to 1. Sort by this.", examples=[0.61]
    )
    confidence: float = Field(
        ge=0,
        le=1,
        description="Estimated chance that this is music, and that listeners' mean rating lies "
        "within 0.125 of `score`.",
    )
    confident: bool = Field(description="False for speech, noise and audio under 3 s.")
    doubt: str | None = Field(
        default=None, description="Why the answer is not `confident`, in a sentence; else null."
    )
    model: str = Field(description="The model that answered.")
    model_version: str = Field(description="Changes whenever the model's content does.")


class Energy(BaseTask[EnergyAnswer]):
    """The task `energy`."""

    schema = EnergyAnswer
    models = ("energy-fusion", "energy-classic")
    tag_field = "energy"
    tag_names = ("EnergyLevel", "ENERGY")
    page_cells: ClassVar[Mapping[str, str]] = {"Energy": "{level}"}

    def answer(self, excerpt: Excerpt, model: "Model | None") -> EnergyAnswer:
        from earmark.models.recipes.energy import level_of

        assert model
        assert model.card.screen
        score = round(float(model.scores([self.bag(excerpt, model)])[0, 0]), 4)
        kinds = excerpt.kinds(model.card.screen)
        music = min(1.0, kinds["band"] + kinds["solo"])
        doubt = too_short(excerpt, _SHORTEST_SECONDS, "level of energy") or (
            None if music > 0.5 else _NOT_MUSIC
        )
        if doubt:
            excerpt.warnings.append(doubt)
        return EnergyAnswer(
            level=level_of(score, model.arrays),
            score=score,
            confidence=round(music * float(model.arrays["near_share"]), 4),
            confident=doubt is None,
            doubt=doubt,
            model=model.card.name,
            model_version=model.card.version,
        )

    def rows(self, answer: EnergyAnswer) -> list[Row]:
        text = f"{answer.level} of 10"
        return [Row("Energy", text, answer.confident, f"score {answer.score:.2f}")]

    def tag_value(self, answer: EnergyAnswer) -> str:
        """Return the level."""
        return str(answer.level)


TASK = Energy()

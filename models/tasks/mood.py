"""How the music feels: a quadrant of Russell's (1980) plane of energy and valence."""

from typing import TYPE_CHECKING

from pydantic import Field

from earmark.models.tasks._labelled import LabelledAnswer, LabelledTask
from earmark.models.tasks.base import Excerpt, Row

if TYPE_CHECKING:
    from earmark.models.store.model import Model

QUADRANTS = frozenset({"happy", "tense", "sad", "calm"})


class MoodAnswer(LabelledAnswer):
    """How the music feels. The shipped models' labels are happy, tense, sad and calm."""

    energy: float = Field(
        ge=0, le=1, description="From 0 (sad or calm) to 1 (happy or tense): the latter's chance."
    )
    valence: float = Field(
        ge=0, le=1, description="From 0 (sad or tense) to 1 (happy or calm): the latter's chance."
    )


class Mood(LabelledTask[MoodAnswer]):
    """The task `mood`."""

    schema = MoodAnswer
    models = ("mood-fusion", "mood-classic")
    in_timeline = True
    tag_field = "mood"
    noun = "mood"
    shortest_seconds = 3

    def answer(self, excerpt: Excerpt, model: "Model | None") -> MoodAnswer:
        judged = self.judge(excerpt, model)
        if judged.misfit:
            excerpt.warnings.append(judged.misfit)
        shares = {score.label: score.score for score in judged.scores}
        if shares.keys() != QUADRANTS:
            shares = _shipped_shares(excerpt, judged.model)
        return MoodAnswer(
            **judged.fields(excerpt.top_k),
            energy=min(1, round(shares["happy"] + shares["tense"], 4)),
            valence=min(1, round(shares["happy"] + shares["calm"], 4)),
        )

    def rows(self, answer: MoodAnswer) -> list[Row]:
        (row,) = super().rows(answer)
        return [row._replace(detail=f"energy {answer.energy:.2f}, valence {answer.valence:.2f}")]


def _shipped_shares(excerpt: Excerpt, own: "Model") -> dict[str, float]:
    """Ask the shipped model of the same recipe, as a user's labels have no place on the plane."""
    from earmark.models.store.artifact import SHIPPED
    from earmark.models.store.model import load_cached

    shipped = load_cached(SHIPPED / own.card.recipe, "", excerpt.settings)
    shares = shipped.probabilities([shipped.recipe.describe(excerpt.windows)])[0]
    return dict(zip(shipped.card.labels, shares.tolist(), strict=True))


TASK = Mood()

"""Which genre the audio is."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

from pydantic import Field

from earmark.models.labels.styles import listed_styles
from earmark.models.rounding import percent
from earmark.models.tasks._labelled import Judgement, LabelledAnswer, LabelledTask, listed, ranked
from earmark.models.tasks.base import Excerpt, LabelScore, Row
from earmark.models.tasks.genre_family import family_of

if TYPE_CHECKING:
    from earmark.models.store.model import Model

_UNFAMILIAR = "This is unlike the music that the model was trained on, so the genre means little."


class GenreAnswer(LabelledAnswer):
    """Which genre the audio is."""

    family: str | None = Field(
        default=None,
        description="A broader genre that holds `label`, such as `pop_rock`. Null if none does, "
        "and for a model without families.",
    )
    family_members: list[str] = Field(default=[], description="The genres of `family`.")
    family_confidence: float | None = Field(
        default=None,
        ge=0,
        le=1,
        description="Estimated chance that one of `family_members` is right; null where `family` "
        "is.",
    )
    family_confident: bool = Field(
        default=False,
        description="As `confident`, for `family`: pop or rock can be sure when neither alone is.",
    )
    styles: list[LabelScore] = Field(
        description="Finer genres, the likeliest first. Empty for a model that cannot know."
    )
    styles_confident: list[str] = Field(
        default=[],
        description="Those `styles` that are sure enough to be written into tags: about four in "
        "five are right. The others are hints.",
    )


class Genre(LabelledTask[GenreAnswer]):
    """The task `genre`."""

    schema = GenreAnswer
    models = ("genre-wide", "genre-lite")
    by_default = True
    in_timeline = True
    tag_field = "genre"
    noun = "genre"
    shortest_seconds = 3

    def answer(self, excerpt: Excerpt, model: "Model | None") -> GenreAnswer:
        judged = self.judge(excerpt, model)
        if judged.misfit:
            excerpt.warnings.append(judged.misfit)
        tags = {} if judged.misfit else judged.model.recipe.tags(judged.bag)
        styles = listed_styles(tags, judged.best.label, judged.model.card.labels)
        if not judged.misfit and not _familiar(excerpt, judged.model):
            judged = replace(judged, misfit=_UNFAMILIAR)
            excerpt.warnings.append(_UNFAMILIAR)
        return GenreAnswer(
            **judged.fields(excerpt.top_k),
            **_family_fields(judged),
            styles=ranked(styles),
        )

    def rows(self, answer: GenreAnswer) -> list[Row]:
        rows = super().rows(answer)
        if answer.family_confident and not answer.confident:
            text = f"{answer.family} {percent(answer.family_confidence or 0)}"
            rows.append(Row("Family", text, True, " or ".join(answer.family_members)))
        if answer.styles:
            rows.append(Row("Styles", listed(answer.styles), bool(answer.styles_confident)))
        return rows


def _family_fields(judged: Judgement) -> dict[str, Any]:
    family = family_of({score.label: score.score for score in judged.scores}, judged.model.card)
    if not family:
        return {}
    return {
        "family": family.label,
        "family_members": family.members,
        "family_confidence": family.confidence,
        "family_confident": judged.doubt() is None or (family.confident and not judged.misfit),
    }


def _familiar(excerpt: Excerpt, model: "Model") -> bool:
    from earmark.models.store.familiarity import Familiarity

    known = Familiarity.of(model)
    return not known or bool(known.knows([known.recipe.describe(excerpt.windows)])[0])


TASK = Genre()

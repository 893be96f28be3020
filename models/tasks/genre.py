"""Which genre the audio is."""

from dataclasses import replace
from typing import TYPE_CHECKING

from pydantic import Field

from earmark.models.tasks._labelled import LabelledAnswer, LabelledQuestion, listed, ranked
from earmark.models.tasks.base import Hearing, LabelScore, Row
from earmark.models.tasks.styles import listed_styles

if TYPE_CHECKING:
    from earmark.models.store.model import Model

_UNFAMILIAR = "This is unlike the music that the model was trained on, so the genre means little."


class GenreAnswer(LabelledAnswer):
    """Which genre the audio is."""

    styles: list[LabelScore] = Field(
        description="Finer genres, each scored on its own. Empty for a model that cannot know."
    )


class Genre(LabelledQuestion[GenreAnswer]):
    """The task `genre`."""

    schema = GenreAnswer
    models = ("genre-wide", "genre-lite")
    by_default = True
    in_timeline = True
    tag_field = "genre"
    noun = "genre"
    shortest_seconds = 3

    def answer(self, hearing: Hearing, model: "Model | None") -> GenreAnswer:
        judged = self.judge(hearing, model)
        if judged.misfit:
            hearing.warnings.append(judged.misfit)
        tags = {} if judged.misfit else judged.model.recipe.tags(judged.bag)
        styles = listed_styles(tags, judged.best.label, judged.model.card.labels)
        if not judged.misfit and not _familiar(hearing, judged.model):
            judged = replace(judged, misfit=_UNFAMILIAR)
            hearing.warnings.append(_UNFAMILIAR)
        return GenreAnswer(**judged.fields(hearing.top_k), styles=ranked(styles))

    def rows(self, answer: GenreAnswer) -> list[Row]:
        styles = [Row("Styles", listed(answer.styles))] if answer.styles else []
        return super().rows(answer) + styles


def _familiar(hearing: Hearing, model: "Model") -> bool:
    from earmark.models.recipes.familiarity import Familiarity

    known = Familiarity.of(model)
    return not known or bool(known.knows([known.recipe.describe(hearing.windows)])[0])


QUESTION = Genre()

"""Which genre the audio is."""

from dataclasses import replace
from typing import TYPE_CHECKING

from pydantic import Field

from earmark.models.labels.styles import listed_styles
from earmark.models.tasks._labelled import LabelledAnswer, LabelledTask, listed, ranked
from earmark.models.tasks.base import Excerpt, LabelScore, Row

if TYPE_CHECKING:
    from earmark.models.store.model import Model

_UNFAMILIAR = "This is unlike the music that the model was trained on, so the genre means little."


class GenreAnswer(LabelledAnswer):
    """Which genre the audio is."""

    styles: list[LabelScore] = Field(
        description="Finer genres, each scored on its own. Empty for a model that cannot know."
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
        return GenreAnswer(**judged.fields(excerpt.top_k), styles=ranked(styles))

    def rows(self, answer: GenreAnswer) -> list[Row]:
        styles = [Row("Styles", listed(answer.styles))] if answer.styles else []
        return super().rows(answer) + styles


def _familiar(excerpt: Excerpt, model: "Model") -> bool:
    from earmark.models.store.familiarity import Familiarity

    known = Familiarity.of(model)
    return not known or bool(known.knows([known.recipe.describe(excerpt.windows)])[0])


TASK = Genre()

"""Which genre the audio is."""

from typing import TYPE_CHECKING

from pydantic import Field

from earmark.models.tasks._labelled import LabelledAnswer, LabelledQuestion, listed, ranked
from earmark.models.tasks.base import Hearing, LabelScore, Row

if TYPE_CHECKING:
    from earmark.models.store.model import Model


class GenreAnswer(LabelledAnswer):
    """Which genre the audio is."""

    styles: list[LabelScore] = Field(
        description="Finer genres, each scored on its own. Empty for a model that cannot know."
    )


class Genre(LabelledQuestion[GenreAnswer]):
    """The task `genre`."""

    schema = GenreAnswer
    models = ("genre-fusion", "genre-classic")
    by_default = True
    in_timeline = True
    tag_field = "genre"
    noun = "genre"
    shortest_seconds = 3

    def answer(self, hearing: Hearing, model: "Model | None") -> GenreAnswer:
        judged = self.judge(hearing, model)
        if judged.misfit:
            hearing.warnings.append(judged.misfit)
        # The styles are all popular music; on an orchestra the network offers `oldies`.
        has_styles = not judged.misfit and judged.best.label != "classical"
        styles = judged.model.recipe.tags(judged.bag) if has_styles else {}
        return GenreAnswer(**judged.fields(hearing.top_k), styles=ranked(styles))

    def rows(self, answer: GenreAnswer) -> list[Row]:
        styles = [Row("Styles", listed(answer.styles))] if answer.styles else []
        return super().rows(answer) + styles


QUESTION = Genre()

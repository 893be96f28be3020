"""Which genre the audio is."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from pydantic import Field

from earmark.models.labels.styles import ELECTRONIC_GENRES, listed_styles
from earmark.models.rounding import percent
from earmark.models.tasks._labelled import Judgement, LabelledAnswer, LabelledTask, listed, ranked
from earmark.models.tasks.base import Excerpt, LabelScore, Row, Verdict
from earmark.models.tasks.genre_family import family_of

if TYPE_CHECKING:
    from earmark.models.arrays import Array, Bag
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
        description="Those `styles` that are sure enough to be written into tags: seven or "
        "eight in ten are right. The others are hints.",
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

    def shares(self, model: "Model", bag: "Bag", kinds: Mapping[str, float]) -> "Array":
        from earmark.models.store.model import for_songs

        if len(next(iter(bag.values()))) > 1:  # models that calibrate songs keep a row a window
            card = model.card.model_copy(update={"calibration": for_songs(model.card.calibration)})
            model = replace(model, card=card)
        return super().shares(model, bag, kinds)

    def answer(self, excerpt: Excerpt, model: "Model | None") -> GenreAnswer:
        judged = self.judge(excerpt, model)
        sure, hints = ({}, {}) if judged.misfit else _styles(excerpt, judged)
        judged = _with_familiarity(excerpt, judged)
        if judged.misfit:
            excerpt.warnings.append(judged.misfit)
        return GenreAnswer(
            **judged.fields(excerpt.top_k),
            **_family_fields(judged),
            styles=ranked(hints | sure),
            styles_confident=list(sure),
        )

    def verdict(self, excerpt: Excerpt, model: "Model | None") -> Verdict:
        judged = _with_familiarity(excerpt, self.judge(excerpt, model))
        return Verdict.model_validate(judged.fields(0))

    def rows(self, answer: GenreAnswer) -> list[Row]:
        rows = super().rows(answer)
        if answer.family_confident and not answer.confident:
            text = f"{answer.family} {percent(answer.family_confidence or 0)}"
            rows.append(Row("Family", text, True, " or ".join(answer.family_members)))
        sure = [style for style in answer.styles if style.label in answer.styles_confident]
        hints = listed([style for style in answer.styles if style not in sure])
        if sure:
            rows.append(Row("Styles", listed(sure), True, hints and f"perhaps {hints}"))
        elif hints:
            rows.append(Row("Styles", hints, False))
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


def _styles(excerpt: Excerpt, judged: Judgement) -> tuple[dict[str, float], dict[str, float]]:
    """Return the confident style, if there is one, and the network's hints."""
    from earmark.models.recipes.genre.styles import StyleClassifier

    model, genre = judged.model, judged.best.label
    hints = listed_styles(model.recipe.tags(judged.bag), genre, model.card.labels)
    if not (classifier := StyleClassifier.of(model.recipe, model.arrays)):
        return {}, hints
    electronic = sum(score.score for score in judged.scores if score.label in ELECTRONIC_GENRES)
    return classifier.confident(judged.bag, excerpt.windows, min(1, electronic)), hints


def _with_familiarity(excerpt: Excerpt, judged: Judgement) -> Judgement:
    from earmark.models.store.familiarity import Familiarity

    known = None if judged.misfit else Familiarity.of(judged.model)
    if known and not known.knows([known.recipe.describe(excerpt.windows)])[0]:
        return replace(judged, misfit=_UNFAMILIAR)
    return judged


TASK = Genre()

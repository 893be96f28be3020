"""Which instrument plays alone or leads, and which are heard in a mix."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Protocol, runtime_checkable

import numpy as np
from pydantic import Field

from earmark.models.arrays import Array, Bag
from earmark.models.labels.instruments import INSTRUMENT_FAMILY
from earmark.models.rounding import percent
from earmark.models.tasks._labelled import (
    Judgement,
    LabelledAnswer,
    LabelledTask,
    listed,
    ranked,
)
from earmark.models.tasks.base import Excerpt, LabelScore, Row

if TYPE_CHECKING:
    from earmark.models.recipes.base import Recipe
    from earmark.models.store.cards import Calibration
    from earmark.models.store.model import Model


class InstrumentAnswer(LabelledAnswer):
    """Which instrument plays alone or leads."""

    family: str | None = Field(description="The label's family; null for a label of your own.")
    family_confidence: float | None = Field(
        default=None,
        ge=0,
        le=1,
        description="Estimated chance that `family` is right; null where `family` is.",
    )
    family_confident: bool = Field(
        default=False,
        description="As `confident`, for `family`: strings can be sure when the viola is not.",
    )
    present: list[LabelScore] = Field(
        description="Instruments and voices heard in a mix. Empty for a model that cannot know."
    )
    present_confident: list[str] = Field(
        default=[],
        description="The labels of `present` that are sure enough to be written into tags.",
    )


@runtime_checkable
class HearsMixes(Protocol):
    """A recipe that fills `present`."""

    def present(
        self, bag: Bag, shares: Mapping[str, float], kinds: Mapping[str, float]
    ) -> dict[str, float]:
        """Return the names to list, given each label's probability and each kind of sound's."""

    def confident(self, listed: Mapping[str, float]) -> list[str]:
        """Return which of the listed names are confident."""


class Instrument(LabelledTask[InstrumentAnswer]):
    """The task `instrument`. A band is out of its scope but gets no warning: most music is one."""

    schema = InstrumentAnswer
    models = ("instrument-wide", "instrument-fusion", "instrument-classic")
    by_default = True
    in_timeline = True
    noun = "instrument"
    expects = "one instrument"

    def fitting_kinds(self, label: str) -> tuple[str, ...]:
        return ("solo", "note", "band", "speech") if label == "voice" else ("solo", "note")

    def shares(self, model: "Model", bag: Bag, kinds: Mapping[str, float]) -> Array:
        if not model.card.calibration.kind_temperatures:
            return super().shares(model, bag, kinds)
        return tempered(model.scores([bag])[0], kinds, model.card.calibration)

    def answer(self, excerpt: Excerpt, model: "Model | None") -> InstrumentAnswer:
        judged = self.judge(excerpt, model)
        shares = {score.label: score.score for score in judged.scores}
        chance = family_confidence(judged.best.label, shares)
        heard = ranked(present(judged.model.recipe, judged.bag, shares, judged.kinds))
        return InstrumentAnswer(
            **judged.fields(excerpt.top_k),
            family=INSTRUMENT_FAMILY.get(judged.best.label),
            family_confidence=chance,
            family_confident=chance is not None and _family_is_sure(judged, chance),
            present=heard,
            present_confident=_confident(judged.model.recipe, {s.label: s.score for s in heard}),
        )

    def rows(self, answer: InstrumentAnswer) -> list[Row]:
        rows = super().rows(answer)
        if answer.family_confident and answer.family_confidence and not answer.confident:
            rows.append(Row("Family", f"{answer.family} {percent(answer.family_confidence)}", True))
        return [*rows, Row("Heard", listed(answer.present))] if answer.present else rows


def tempered(scores: Array, kinds: Mapping[str, float], calibration: "Calibration") -> Array:
    """Return probabilities from raw scores, at the temperature of the kinds of sound in them.

    The same score is right more often on a played phrase than on a single note or in a band.
    """
    own = [calibration.kind_temperatures.get(kind, calibration.temperature) for kind in kinds]
    log_temperature = np.log(own) @ list(kinds.values()) if own else np.log(calibration.temperature)
    weights = np.exp((scores - scores.max()) / np.exp(log_temperature))
    return np.asarray(weights / weights.sum())


def family_confidence(label: str, shares: Mapping[str, float]) -> float | None:
    """Return the summed probability of the labels in a label's family, if it has one."""
    if (family := INSTRUMENT_FAMILY.get(label)) is None:
        return None
    total = sum(share for name, share in shares.items() if INSTRUMENT_FAMILY.get(name) == family)
    return round(min(float(total), 1.0), 4)


def _family_is_sure(judged: Judgement, chance: float) -> bool:
    calibration = judged.model.card.calibration
    least = calibration.family_threshold or calibration.threshold
    passes = judged.misfit is None and least is not None and chance >= least
    return passes or judged.doubt() is None


def present(
    recipe: "Recipe[Any]", bag: Bag, shares: Mapping[str, float], kinds: Mapping[str, float]
) -> dict[str, float]:
    """Return what probably plays, given each label's probability and each kind of sound's."""
    from earmark.models.store.presence import shipped_presence

    if kinds.get("other", 0) > 0.5:
        return {}
    if name := getattr(recipe, "presence", None):
        presence = shipped_presence(name, recipe.settings)
        # A model of a few labels gives one of them a high score whatever plays.
        leads = shares if shares.keys() >= INSTRUMENT_FAMILY.keys() else {}
        return presence.listed(presence.evidence([bag])[0], leads, kinds)
    return recipe.present(bag, shares, kinds) if isinstance(recipe, HearsMixes) else {}


def _confident(recipe: "Recipe[Any]", listed: Mapping[str, float]) -> list[str]:
    from earmark.models.store.presence import shipped_presence

    if name := getattr(recipe, "presence", None):
        return shipped_presence(name, recipe.settings).confident(listed)
    return recipe.confident(listed) if isinstance(recipe, HearsMixes) else []


TASK = Instrument()

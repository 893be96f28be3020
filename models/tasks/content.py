"""Whether the audio is music, speech or something else. It comes with every classification."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Literal

from pydantic import Field

from earmark.models.schema import Schema
from earmark.models.tasks.base import Excerpt

if TYPE_CHECKING:
    from earmark.models.store.model import Model

ContentLabel = Literal["music", "speech", "other"]

_KINDS: dict[ContentLabel, tuple[str, ...]] = {
    "music": ("band", "solo", "note"),
    "speech": ("speech",),
    "other": ("other",),
}


class Content(Schema):
    """What kind of sound the audio is."""

    label: ContentLabel = Field(description="`other` is noise, animals, machines and test tones.")
    confidence: float = Field(ge=0, le=1, description="Estimated chance that `label` is right.")


def content_of(excerpt: Excerpt, models: Iterable["Model"]) -> Content:
    """Ask the best screen that the models have run anyway, so that no further network runs."""
    from earmark.models.recipes import SCREENS

    used, best_first = {model.card.screen for model in models}, list(SCREENS)
    kinds = excerpt.kinds(next((name for name in best_first if name in used), best_first[-1]))
    shares = content_shares(kinds)
    label = max(shares, key=shares.__getitem__)
    return Content(label=label, confidence=round(min(shares[label], 1.0), 4))


def content_shares(kinds: Mapping[str, float]) -> dict[ContentLabel, float]:
    """Return the probability of each content label, from a screen's kinds of sound."""
    return {label: sum(kinds[kind] for kind in own) for label, own in _KINDS.items()}

"""The family of a genre, from the probabilities of one track or of a pooled album.

It needs only those and the model's card, so a client of the service can use it too.
"""

from collections.abc import Mapping
from typing import NamedTuple

from earmark.models.labels.families import families_of
from earmark.models.store.cards import Calibration, ModelCard

_DIGITS = 4
_TIE = 0.02  # of probability: no evidence for another family than the usual one


class Family(NamedTuple):
    """A broader genre, with the estimated chance that one of its members is right."""

    label: str
    members: list[str]
    confidence: float
    confident: bool


def family_of(shares: Mapping[str, float], card: ModelCard) -> Family | None:
    """Return the likeliest family of the best genre, given the probability of every label.

    None if that genre is in no family, or the model was not calibrated for families.
    """
    if card.calibration.family_threshold is None:
        return None
    return likeliest_family(
        {label: shares.get(label, 0) for label in card.labels}, card.calibration
    )


def likeliest_family(shares: Mapping[str, float], calibration: Calibration) -> Family | None:
    """Return what `family_of` does, for the labels in `shares`."""
    families = families_of(max(shares, key=shares.__getitem__), shares)
    totals = {name: sum(shares[genre] for genre in genres) for name, genres in families.items()}
    if not totals:
        return None
    best = next(name for name, total in totals.items() if total >= max(totals.values()) - _TIE)
    least = calibration.family_threshold
    surest = 1 - calibration.smoothing * (1 - len(families[best]) / len(shares))
    confidence = round(min(float(totals[best]), surest), _DIGITS)
    return Family(best, families[best], confidence, least is not None and confidence >= least)

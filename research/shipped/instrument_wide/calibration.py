"""Calibration on what users send: notes, played phrases and bands each get a temperature."""

from collections.abc import Sequence

import numpy as np

from earmark.models.store.cards import Calibration
from earmark.models.training.calibration import confident_threshold, fit_temperature
from research.shipped.instrument_wide.scored import Scored, members, thinned, unlisted

# The sets behind each kind's temperature, with the most clips that one recording adds. Real mixes
# are nearly all led by a singer, which is easy, so they must not outnumber the others.
_SETS_OF_KIND = {
    "note": {"notes": 10},
    "solo": {"phrases": 3, "phrase_excerpts": 3, "stems": 2},
    "band": {"real_mixes": 2, "records": 4, "synthetic_mixes": 1},
}


def calibrate_leads(sounds: Sequence[Scored], note_temperature: float | None = None) -> Calibration:
    """Learn the temperatures, then thresholds that hold for played phrases and for notes alike.

    Only answers that the screen lets through count. Instruments outside the labels are wrong ones.
    """
    temperatures = {"note": note_temperature} if note_temperature else {}
    for kind, sets in _SETS_OF_KIND.items():
        if kind in temperatures:
            continue
        own = [s for name, most in sets.items() for s in thinned(members(sounds, name), most)]
        scores = np.array([list(sound.scores.values()) for sound in own])
        targets = np.array([list(sound.scores).index(sound.facts.lead) for sound in own])
        temperatures[kind] = float(f"{fit_temperature(scores, targets):.4g}")
    # Speech and noise get the temperature of a band, where the lead is least sure too.
    unscreened = Calibration(
        temperature=temperatures["band"], kind_temperatures=temperatures, threshold=None
    )
    played = [*members(sounds, "phrases"), *members(sounds, "phrase_excerpts")]
    groups = [played + unlisted(sounds, 1), members(sounds, "notes")]
    label, family = zip(*(_thresholds(group, unscreened) for group in groups), strict=True)
    update = {"threshold": _strictest(label), "family_threshold": _strictest(family)}
    return unscreened.model_copy(update=update)


def _thresholds(sounds: list[Scored], calibration: Calibration) -> list[float | None]:
    """Return the label's threshold and the family's."""
    answers = [answer for sound in sounds if (answer := sound.answer(calibration)).in_scope]
    label = np.array([(answer.confidence, answer.right) for answer in answers]).T
    family = np.array([(answer.family_confidence, answer.right_family) for answer in answers]).T
    return [confident_threshold(confidence, right, None) for confidence, right in (label, family)]


def _strictest(thresholds: Sequence[float | None]) -> float | None:
    """A group that is too small to show any threshold leaves it to the others."""
    return max(filter(None, thresholds), default=None)

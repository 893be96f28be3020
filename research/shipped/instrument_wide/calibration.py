"""Calibration on what users send: notes, played phrases and bands each get a temperature."""

from collections.abc import Sequence

import numpy as np
from sklearn.linear_model import LogisticRegression

from earmark.models.arrays import Array, Arrays
from earmark.models.recipes.instrument.presence import Presence
from earmark.models.settings import AnalysisSettings
from earmark.models.store.cards import Calibration
from earmark.models.training.calibration import confident_threshold, fit_temperature
from research.shipped.instrument_wide.scored import Scored, members, thinned, unlisted
from research.shipped.instrument_wide.weak_labels import NAMES

# The sets behind each kind's temperature, with the most clips that one recording adds. Real mixes
# are nearly all led by a singer, which is easy, so they must not outnumber the others.
_SETS_OF_KIND = {
    "note": {"notes": 10},
    "solo": {"phrases": 3, "phrase_excerpts": 3, "stems": 2},
    "band": {"real_mixes": 2, "records": 4, "synthetic_mixes": 1},
}
_THRESHOLDS = np.arange(0.5, 1, 0.05)
_LEAST_PRECISION = 0.6  # a margin over one half, for music unlike the held-out audio
_FEWEST_LISTED = 10
_UNPROVEN, _NEVER = 0.9, 2.0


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


def calibrate_presence(
    sounds: Sequence[Scored], leads: Calibration, settings: AnalysisSettings
) -> Arrays:
    """Return each name's logistic curve, and the least chance at which it is listed."""
    solos = thinned((sound for sound in sounds if sound.facts.kind == "solo"), 4)
    sounds = solos + [sound for sound in sounds if sound.facts.kind == "band"]
    evidence, truth = (
        np.array([getattr(s, name) for s in sounds]) for name in ("evidence", "present")
    )
    curves = np.array([_platt(*pair) for pair in zip(evidence.T, truth.T, strict=True)], np.float32)
    arrays = {"slope": curves[:, 0], "offset": curves[:, 1]}
    chances = presence_chances(sounds, Presence(NAMES, arrays, settings), leads)
    # A record's targets are known only where they are easy, so records are judged apart.
    groups = np.array([f"{s.facts.kind} {s.facts.complete}" for s in sounds])
    least = [_least(*pair, groups) for pair in zip(chances.T, truth.T, strict=True)]
    return arrays | {"least": np.array(least, np.float32)}


def presence_chances(sounds: Sequence[Scored], presence: Presence, leads: Calibration) -> Array:
    """Return the chance of each name in each sound, as the task finds it."""
    return np.array([presence.chances(s.evidence, s.answer(leads).shares, s.kinds) for s in sounds])


def _platt(evidence: Array, truth: Array) -> tuple[float, float]:
    known = ~np.isnan(truth)
    if not truth[known].any():
        return 0.0, -10.0
    curve = LogisticRegression().fit(evidence[known, None], truth[known])
    return curve.coef_.item(), curve.intercept_.item()


def _least(chances: Array, truth: Array, groups: Array) -> float:
    """Return the lowest threshold that is precise enough in every group that can show it."""
    for threshold in _THRESHOLDS:
        listed = (chances >= threshold) & ~np.isnan(truth)
        each = [truth[listed & (groups == group)] for group in np.unique(groups)]
        precisions = [own.mean() for own in each if len(own) >= _FEWEST_LISTED]
        if min(precisions, default=1) >= _LEAST_PRECISION:
            return float(threshold) if precisions else max(float(threshold), _UNPROVEN)
    return _NEVER


def _thresholds(sounds: list[Scored], calibration: Calibration) -> list[float | None]:
    """Return the label's threshold and the family's."""
    answers = [answer for sound in sounds if (answer := sound.answer(calibration)).in_scope]
    label = np.array([(answer.confidence, answer.right) for answer in answers]).T
    family = np.array([(answer.family_confidence, answer.right_family) for answer in answers]).T
    return [confident_threshold(confidence, right, None) for confidence, right in (label, family)]


def _strictest(thresholds: Sequence[float | None]) -> float | None:
    """A group that is too small to show any threshold leaves it to the others."""
    return max(filter(None, thresholds), default=None)

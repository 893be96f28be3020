"""The figures on the cards. Each fold is judged under the calibration that the others teach."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from earmark.models.arrays import Array
from earmark.models.store.cards import Calibration, Figure
from earmark.models.store.model import is_confident
from earmark.models.tasks import TASKS
from earmark.models.tasks._labelled import LabelledTask
from earmark.models.tasks.content import content_shares
from earmark.models.training.calibration import calibration_error
from earmark.models.training.metrics import share_figure
from research.shipped.instrument_wide import calibration, scored
from research.shipped.instrument_wide.audio.recordings import DEVELOPMENT
from research.shipped.instrument_wide.prior import ADDED
from research.shipped.instrument_wide.scored import Scored

WHAT = {
    "phrases": "played phrases",
    "phrase_excerpts": "3 s of played phrases",
    "notes": "single notes",
    "stems": "band stems, alone",
    "real_mixes": "real mixes and summed stems",
    "records": "unsung records, whose lead is model-labelled from the artist",
    "synthetic_mixes": "3 s synthetic mixes with a real lead",
}
_CONTENT = {"band": "music", "note": "music", "solo": "music", "speech": "speech", "other": "other"}


@dataclass(frozen=True)
class Trial:
    """Held-out sounds, the words for how they were held out, and each fold's calibration."""

    sounds: Sequence[Scored]
    protocol: str
    calibrations: dict[int, Calibration]

    @classmethod
    def of(
        cls,
        sounds: Sequence[Scored],
        protocol: str,
        calibrate: Callable[[Sequence[Scored]], Calibration] = calibration.calibrate_leads,
    ) -> "Trial":
        """Calibrate each fold on the others."""
        folds = {sound.facts.fold for sound in sounds}
        taught = {f: calibrate([s for s in sounds if s.facts.fold != f]) for f in folds}
        return cls(sounds, protocol, taught)

    @property
    def reported(self) -> list[Scored]:
        """The sounds on which no setting was chosen."""
        return [sound for sound in self.sounds if sound.facts.fold != DEVELOPMENT]


def lead_figures(trial: Trial, sounds: Sequence[Scored]) -> Iterator[Figure]:
    """Yield, for each set, how often the label and the family are right and confident."""
    for name in scored.SET_NAMES:
        if own := scored.members(sounds, name):
            words = words_for(WHAT[name], own, trial.protocol)
            confidence, right, sure, right_family, sure_family = _judged(trial, own)
            hits = {
                "accuracy": right,
                "confident_share": sure,
                "confident_accuracy": right[sure],
                "family_accuracy": right_family,
                "family_confident_share": sure_family,
                "family_confident_accuracy": right_family[sure_family],
            }
            yield from (share_figure(f"{name}_{k}", x, words) for k, x in hits.items() if len(x))
            error = round(calibration_error(confidence, right), 4)
            yield Figure(
                name=f"{name}_calibration_error", value=error, clips=len(own), protocol=words
            )
    yield from _prior_figures(trial, sounds)
    if own := scored.unlisted(sounds, 10):
        words = words_for("instruments outside the 32 labels", own, trial.protocol)
        yield share_figure("unlisted_confident_share", _judged(trial, own)[2], words)


def screen_figures(sounds: Sequence[Scored], protocol: str) -> Iterator[Figure]:
    """Yield, for each kind of real sound, the shares that are admitted and given the right content.

    Records count as bands, though a few are solos.
    """
    for kind, content in _CONTENT.items():
        real = (s for s in sounds if s.facts.real and s.facts.kind == kind and not s.facts.excerpt)
        if own := scored.thinned(real, 10 if kind in ("note", "speech") else 3):
            words = words_for("real clips", own, protocol)
            for name, task in TASKS.items():
                if isinstance(task, LabelledTask) and task.by_default:
                    admitted = np.array([task.admits(sound.kinds, "") for sound in own])
                    yield share_figure(f"{kind}_admitted_for_{name}", admitted, words)
            shares = [content_shares(sound.kinds) for sound in own]
            right = np.array([max(one, key=one.__getitem__) == content for one in shares])
            yield share_figure(f"{kind}_content_accuracy", right, words)


def _judged(trial: Trial, sounds: Sequence[Scored]) -> list[Array]:
    """Return confidences, and which answers are right, confident, and both for the family."""
    rows = []
    for sound in sounds:
        used = trial.calibrations[sound.facts.fold]
        answer = sound.answer(used)
        sure = answer.in_scope and bool(is_confident(np.array(answer.confidence), used))
        least = used.family_threshold or used.threshold or np.inf
        sure_family = sure or (answer.in_scope and answer.family_confidence >= least)
        rows.append((answer.confidence, answer.right, sure, answer.right_family, sure_family))
    return [np.array(column) for column in zip(*rows, strict=True)]


def _prior_figures(trial: Trial, sounds: Sequence[Scored]) -> Iterator[Figure]:
    """Yield what a model with a prior scores without it, and on notes of the older labels."""
    if phrases := [sound for sound in scored.members(sounds, "phrases") if sound.plain_label]:
        right = np.array([sound.plain_label == sound.facts.lead for sound in phrases])
        words = words_for("played phrases, without the prior", phrases, trial.protocol)
        yield share_figure("phrases_plain_accuracy", right, words)
        commonest = Counter(sound.facts.lead for sound in phrases).most_common(1)[0][0]
        guessed = np.array([sound.facts.lead == commonest for sound in phrases])
        words = words_for(f"played phrases, always guessing {commonest}", phrases, trial.protocol)
        yield share_figure("phrases_commonest_label", guessed, words)
        notes = [s for s in scored.members(sounds, "notes") if s.facts.lead not in ADDED]
        words = words_for("single notes of the 20 older labels", notes, trial.protocol)
        yield share_figure("older_notes_accuracy", _judged(trial, notes)[1], words)
        drawn = np.isin([max(s.scores, key=s.scores.__getitem__) for s in notes], ADDED)
        yield share_figure("older_notes_given_an_added_label", drawn, words)


def words_for(what: str, sounds: Sequence[Scored], protocol: str) -> str:
    """Return a figure's protocol."""
    recordings = len({sound.facts.recording for sound in sounds})
    return f"{what}, from {recordings} recordings or players; {protocol}"

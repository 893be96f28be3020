"""The figures on the cards. Each fold is judged under the calibration that the others teach."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from earmark.models.arrays import Array
from earmark.models.recipes.instrument.presence import Presence
from earmark.models.settings import AnalysisSettings
from earmark.models.store.cards import Calibration, Figure
from earmark.models.store.model import is_confident
from earmark.models.tasks import TASKS
from earmark.models.tasks._labelled import LabelledTask
from earmark.models.tasks.content import content_shares
from earmark.models.training.calibration import calibration_error
from earmark.models.training.metrics import share_figure
from research.shipped.instrument_wide import calibration, scored
from research.shipped.instrument_wide.artists import SINGS
from research.shipped.instrument_wide.recordings import DEVELOPMENT
from research.shipped.instrument_wide.scored import Scored
from research.shipped.instrument_wide.songs import SUMMED
from research.shipped.instrument_wide.weak_labels import NAMES, implied

_WHAT = {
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
            words = _words(_WHAT[name], own, trial.protocol)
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
    if own := scored.unlisted(sounds, 10):
        words = _words("instruments outside the 32 labels", own, trial.protocol)
        yield share_figure("unlisted_confident_share", _judged(trial, own)[2], words)


def presence_figures(trial: Trial, settings: AnalysisSettings) -> Iterator[Figure]:
    """Yield each name's precision and recall, and how often a mix's lead is listed."""
    sounds = [sound for sound in trial.reported if sound.facts.kind in ("band", "solo")]
    listed = np.zeros((len(sounds), len(NAMES)), bool)
    for fold in {sound.facts.fold for sound in sounds}:
        leads, rows = trial.calibrations[fold], np.array([s.facts.fold == fold for s in sounds])
        others = [sound for sound in trial.sounds if sound.facts.fold != fold]
        arrays = calibration.calibrate_presence(others, leads, settings)
        own = [sound for sound in sounds if sound.facts.fold == fold]
        chances = calibration.presence_chances(own, Presence(NAMES, arrays, settings), leads)
        listed[rows] = chances >= arrays["least"]
    said = {id(sound): row for sound, row in zip(sounds, listed, strict=True)}
    sets = {
        "summed_stems": [s for s in sounds if s.facts.source in SUMMED.values()],
        "synthetic_mixes": scored.members(sounds, "synthetic_mixes"),
        "phrases": scored.members(sounds, "phrases"),
    }
    for name, own in sets.items():
        words = _words(_WHAT.get(name, "real stems of one song, summed"), own, trial.protocol)
        truth, told = np.array([s.present for s in own]), np.array([said[id(s)] for s in own])
        yield from _precision_and_recall(name, truth, told, words)
        # Who sings in a synthetic mix is not recorded.
        named = [] if name == "phrases" else [n for n in NAMES if not n.endswith("_voice")]
        for column, instrument in zip(map(NAMES.index, named), named, strict=True):
            title = f"{name}_{instrument}"
            yield from _precision_and_recall(title, truth[:, column], told[:, column], words)
    for name in ("records", "real_mixes", "synthetic_mixes"):
        own = [sound for sound in scored.members(sounds, name) if implied(sound.facts.lead)]
        hits = np.array([said[id(s)][_own_columns(s.facts.lead)].any() for s in own])
        yield share_figure(f"{name}_lead_listed", hits, _words(_WHAT[name], own, trial.protocol))
    sung = scored.thinned((s for s in sounds if s.facts.recording in SINGS), 4)
    for sex in ("female_voice", "male_voice"):
        truth = np.array([SINGS[sound.facts.recording] == sex for sound in sung], float)
        told = np.array([said[id(sound)][NAMES.index(sex)] for sound in sung])
        words = _words("records, whose singer is model-labelled", sung, trial.protocol)
        yield from _precision_and_recall(f"records_{sex}", truth, told, words)
    jazz = [s for s in sounds if s.facts.genres == ("jazz",) and s.facts.lead != "violin"]
    violins = np.array([said[id(sound)][NAMES.index("violin")] for sound in jazz])
    yield share_figure("jazz_violin_listed", violins, _words("jazz records", jazz, trial.protocol))


def screen_figures(sounds: Sequence[Scored], protocol: str) -> Iterator[Figure]:
    """Yield, for each kind of real sound, the shares that are admitted and given the right content.

    Records count as bands, though a few are solos.
    """
    for kind, content in _CONTENT.items():
        real = (s for s in sounds if s.facts.real and s.facts.kind == kind and not s.facts.excerpt)
        if own := scored.thinned(real, 10 if kind in ("note", "speech") else 3):
            words = _words("real clips", own, protocol)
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


def _own_columns(lead: str) -> list[int]:
    """Return a lead's own name or, where it has none, those of its groups."""
    return [NAMES.index(lead)] if lead in NAMES else implied(lead)


def _precision_and_recall(name: str, truth: Array, told: Array, words: str) -> Iterator[Figure]:
    if len(hits := truth[told & ~np.isnan(truth)]):
        yield share_figure(f"{name}_precision", hits == 1, words)
    if len(hits := told[truth == 1]):
        yield share_figure(f"{name}_recall", hits, words)


def _words(what: str, sounds: Sequence[Scored], protocol: str) -> str:
    recordings = len({sound.facts.recording for sound in sounds})
    return f"{what}, from {recordings} recordings or players; {protocol}"

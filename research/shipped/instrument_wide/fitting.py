"""Fitting the three models on some of the sounds, and scoring the others with them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from earmark.models.arrays import Array, Arrays, Bag
from earmark.models.recipes.base import TrainingSet
from earmark.models.recipes.instrument._yamnet_patches import spread
from earmark.models.recipes.instrument.song_presence import SongPresence
from earmark.models.recipes.instrument.wide import InstrumentWide
from earmark.models.recipes.screen.classic import KINDS
from earmark.models.recipes.screen.wide import WideScreenTwo
from earmark.models.settings import AnalysisSettings
from earmark.models.training.parallel import run_all
from research.shipped.instrument_wide import weak_labels
from research.shipped.instrument_wide.audio.mixes import LEADS
from research.shipped.instrument_wide.audio.recordings import FOLDS
from research.shipped.instrument_wide.audio.sounds import UNLISTED, Facts, Heard
from research.shipped.instrument_wide.presence import fit_presence, present_anywhere
from research.shipped.instrument_wide.prior import LABELS, PRIOR, without_common
from research.shipped.instrument_wide.scored import Scored, with_excerpts

_ACCOMPANISTS = {"acoustic_guitar", "harp", "harpsichord", "organ", "piano"}

_Row = tuple[Bag, str, str]  # features, label, and the source that it is weighted with


@dataclass(frozen=True)
class Fitted:
    """The arrays of the three models."""

    lead: Arrays
    screen: Arrays
    presence: Arrays


def fit_all(heard: Heard, settings: AnalysisSettings) -> Fitted:
    """Fit the instrument model, its screen and `present`."""
    screen = WideScreenTwo(settings).fit(screen_set(heard, settings))
    return Fitted(fit_lead(heard, settings) | PRIOR, screen, fit_presence(heard, settings))


def fit_lead(heard: Heard, settings: AnalysisSettings) -> Arrays:
    """Return the arrays of the instrument model, without its prior."""
    leads = lead_set(heard, settings)
    # In a band, the usual leads are also the likelier answers.
    usual = np.array([LEADS.get(label, 1) or 1 for label in leads.labels]) / 1.5
    in_band = np.array([source.startswith(("band", "music")) for source in leads.sources])
    emphasis = np.where(in_band, usual[leads.targets], 1)
    return InstrumentWide(settings).fit_with_unlisted(leads, len(LABELS), emphasis)


def hold_out(heard: Heard, settings: AnalysisSettings, jobs: int | None) -> list[Scored]:
    """Score each fold's sounds with models that were fitted on nothing from that fold."""
    work = partial(score_fold, heard, settings)
    return [sound for fold in run_all(work, range(len(FOLDS)), "Folds", jobs) for sound in fold]


def score_fold(heard: Heard, settings: AnalysisSettings, fold: int) -> list[Scored]:
    """Fit without one fold, and score its real sounds and the mixes that its real parts lead."""
    fitted = fit_all([sound for sound in heard if sound[1].fold != fold], settings)
    return score_with(fitted, [sound for sound in heard if sound[1].fold == fold], settings)


def score_with(fitted: Fitted, heard: Heard, settings: AnalysisSettings) -> list[Scored]:
    """Return what the models make of each sound that can be scored, as they would of a file."""
    sounds = with_excerpts([(bag, facts) for bag, facts in heard if facts.scorable])
    bags = [_patches(bag, spread(len(bag["logits"]))) for bag, _ in sounds]
    scores = InstrumentWide(settings).score(fitted.lead, bags)
    kinds = np.exp(WideScreenTwo(settings).score(fitted.screen, bags))
    plain = InstrumentWide(settings).score(without_common(fitted.lead), bags).argmax(axis=1)
    evidence = SongPresence(weak_labels.NAMES, fitted.presence, settings).evidence(bags)
    return [
        Scored(
            weak_labels.with_artists_lead(bag, facts, settings),
            dict(zip(LABELS, scores[row].tolist(), strict=True)),
            dict(zip(KINDS, kinds[row].tolist(), strict=True)),
            evidence[row],
            present_anywhere(bag, facts, settings),
            LABELS[plain[row]],
        )
        for row, (bag, (_, facts)) in enumerate(zip(bags, sounds, strict=True))
    ]


def lead_set(heard: Heard, settings: AnalysisSettings) -> TrainingSet:
    """Return the sounds whose lead is known. A source's solos and its mixes weigh separately."""
    rows: list[_Row] = []
    for bag, facts in heard:
        if facts.finished_music:
            leads = weak_labels.music_leads(bag, facts, settings)
            rows += _by_label(bag, leads, f"music {facts.fold}")
        elif facts.lead in (*LABELS, UNLISTED):
            source = facts.fold if facts.kind == "note" else facts.source
            rows.append((bag, facts.lead, f"{facts.kind} {source}"))
    return _training_set(rows, [*LABELS, UNLISTED])


def screen_set(heard: Heard, settings: AnalysisSettings) -> TrainingSet:
    """Return all sounds by kind. An instrument with one accompanist counts as a solo."""
    rows: list[_Row] = []
    for bag, facts in heard:
        if facts.finished_music:
            solo = weak_labels.music_is_solo(bag, facts, settings)
            kinds = ["solo" if one else "band" for one in solo]
            rows += _by_label(bag, kinds, f"{facts.source} {facts.fold}")
        elif facts.kind == "band":
            kind = "solo" if accompanied_solo(facts) else "band"
            rows.append((bag, kind, facts.source if facts.real else f"mixes {facts.fold}"))
        else:
            rows.append((bag, facts.kind, facts.source))
    return _training_set(rows, KINDS)


def accompanied_solo(facts: Facts) -> bool:
    """Return whether a mix is one lead over one keyboard, harp or acoustic guitar."""
    others = set(facts.parts) - {facts.lead}
    return facts.complete and len(facts.parts) == 2 and others <= _ACCOMPANISTS


def _patches(bag: Bag, rows: Sequence[int] | Array) -> Bag:
    return {name: own if name == "msd_every" else own[rows] for name, own in bag.items()}


def _by_label(bag: Bag, labels: list[str], source: str) -> list[_Row]:
    return [
        (_patches(bag, np.flatnonzero(np.array(labels) == label)), label, source)
        for label in sorted(set(labels) - {""})
    ]


def _training_set(rows: list[_Row], labels: Sequence[str]) -> TrainingSet:
    bags, names, sources = zip(*rows, strict=True)
    targets = np.array([labels.index(name) for name in names])
    return TrainingSet(bags, targets, labels, np.arange(len(rows)), np.array(sources))

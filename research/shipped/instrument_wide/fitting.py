"""Fitting the three models on some of the sounds, and scoring the others with them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from earmark.models.arrays import Array, Arrays, Bag
from earmark.models.classifiers.perceptron import MultiLabelPerceptron
from earmark.models.labels.instruments import INSTRUMENT_FAMILY
from earmark.models.recipes.base import TrainingSet
from earmark.models.recipes.instrument._yamnet_patches import spread
from earmark.models.recipes.instrument.presence import Presence, patch_rows
from earmark.models.recipes.instrument.wide import InstrumentWide
from earmark.models.recipes.screen.classic import KINDS
from earmark.models.recipes.screen.wide import WideScreen
from earmark.models.settings import AnalysisSettings
from earmark.models.training.parallel import run_all
from research.shipped.instrument_wide import weak_labels
from research.shipped.instrument_wide.mixes import LEADS
from research.shipped.instrument_wide.recordings import FOLDS
from research.shipped.instrument_wide.scored import Scored, with_excerpts
from research.shipped.instrument_wide.sounds import UNLISTED, Facts, Heard

LABELS = sorted(INSTRUMENT_FAMILY)

_COMMONLY_PLAYED = (
    "acoustic_guitar cello clarinet drums electric_bass electric_guitar flute piano saxophone "
    "trumpet violin voice"
)
PRIOR = np.log([2 if label in _COMMONLY_PLAYED.split() else 1 for label in LABELS], dtype="f4")
"""Added to the scores: users send a piano far more often than a harpsichord."""

_ACCOMPANISTS = {"acoustic_guitar", "harp", "harpsichord", "organ", "piano"}
# Each kind's share of what `present` learns from.
_PRESENCE_SHARES = {"band": 40, "music": 35, "solo": 17, "note": 4, "speech": 2, "other": 2}

_Row = tuple[Bag, str, str]  # features, label, and the source that it is weighted with


@dataclass(frozen=True)
class Fitted:
    """The arrays of the three models."""

    lead: Arrays
    screen: Arrays
    presence: Arrays


def fit_all(heard: Heard, settings: AnalysisSettings) -> Fitted:
    """Fit the instrument model, its screen and `present`."""
    leads = lead_set(heard, settings)
    # In a band, the usual leads are also the likelier answers.
    usual = np.array([LEADS.get(label, 1) or 1 for label in leads.labels]) / 1.5
    in_band = np.array([source.startswith(("band", "music")) for source in leads.sources])
    emphasis = np.where(in_band, usual[leads.targets], 1)
    return Fitted(
        InstrumentWide(settings).fit_with_unlisted(leads, len(LABELS), emphasis) | {"prior": PRIOR},
        WideScreen(settings).fit(screen_set(heard, settings)),
        fit_presence(heard, settings),
    )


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
    kinds = np.exp(WideScreen(settings).score(fitted.screen, bags))
    evidence = Presence(weak_labels.NAMES, fitted.presence, settings).evidence(bags)
    return [
        Scored(
            weak_labels.with_artists_lead(bag, facts, settings),
            dict(zip(LABELS, own.tolist(), strict=True)),
            dict(zip(KINDS, kind.tolist(), strict=True)),
            heard_in_it,
            _present_anywhere(bag, facts, settings),
        )
        for bag, (_, facts), own, kind, heard_in_it in zip(
            bags, sounds, scores, kinds, evidence, strict=True
        )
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


def fit_presence(heard: Heard, settings: AnalysisSettings) -> Arrays:
    """Return the arrays of the multi-label perceptron."""
    targets = [_present(bag, facts, settings) for bag, facts in heard]
    kinds = ["music" if facts.finished_music else facts.kind for _, facts in heard]
    counts = {kind: kinds.count(kind) for kind in _PRESENCE_SHARES}
    patches = np.array([len(own) for own in targets])
    weights = np.array([_PRESENCE_SHARES[kind] / counts[kind] for kind in kinds]) / patches
    rows = np.concatenate([patch_rows(bag) for bag, _ in heard])
    model = MultiLabelPerceptron(steps=1500, decay=1, input_dropout=0.3)
    model.fit(rows, np.concatenate(targets), np.repeat(weights, patches))
    return {f"perceptron/{name}": array for name, array in model.to_arrays().items()}


def _present(bag: Bag, facts: Facts, settings: AnalysisSettings) -> Array:
    if facts.finished_music:
        return weak_labels.music_present(bag, facts, settings)
    return np.tile(weak_labels.known_present(facts), (len(bag["logits"]), 1))


def _present_anywhere(bag: Bag, facts: Facts, settings: AnalysisSettings) -> Array:
    targets = _present(bag, facts, settings)
    return np.where((targets == 1).any(axis=0), 1, targets.max(axis=0))


def _patches(bag: Bag, rows: Sequence[int] | Array) -> Bag:
    return {name: values[rows] for name, values in bag.items()}


def _by_label(bag: Bag, labels: list[str], source: str) -> list[_Row]:
    return [
        (_patches(bag, np.flatnonzero(np.array(labels) == label)), label, source)
        for label in sorted(set(labels) - {""})
    ]


def _training_set(rows: list[_Row], labels: Sequence[str]) -> TrainingSet:
    bags, names, sources = zip(*rows, strict=True)
    targets = np.array([labels.index(name) for name in names])
    return TrainingSet(bags, targets, labels, np.arange(len(rows)), np.array(sources))

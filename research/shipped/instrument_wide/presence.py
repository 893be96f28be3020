"""Fitting the model behind `present`, and calibrating it on held-out sounds."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
from sklearn.linear_model import LogisticRegression

from earmark.models.arrays import Array, Arrays, Bag
from earmark.models.classifiers.discriminant import standardised, standardiser
from earmark.models.classifiers.perceptron import MultiLabelPerceptron
from earmark.models.labels.instruments import SEXES
from earmark.models.recipes.instrument.song_presence import SongPresence, both_rows, singer_votes
from earmark.models.settings import AnalysisSettings
from earmark.models.store.cards import Calibration
from research.shipped.instrument_wide import weak_labels
from research.shipped.instrument_wide.artists import SINGS
from research.shipped.instrument_wide.audio.sounds import Facts, Heard
from research.shipped.instrument_wide.scored import Scored, thinned
from research.shipped.instrument_wide.weak_labels import NAMES

# Each kind's share of what the perceptrons learn from.
_SHARES = {"band": 35, "music": 45, "solo": 13, "note": 3, "speech": 2, "other": 2}
# Further names that a curve heeds: a section plays softly behind a singer, and a reed is no brass.
_CONTEXT = {"brass": ("saxophone", "voice"), "strings": ("voice",)}
_SINGER_C = 0.003
_THRESHOLDS = np.arange(0.5, 1, 0.05)
_LEAST_PRECISION = 0.6  # a margin over one half, for music unlike the held-out audio
_SURE_PRECISION = 0.85
_FEWEST_LISTED = 10
_UNPROVEN, _NEVER = 0.9, 2.0
_SINGER_LEAST = (0.55, 0.7)  # most labelled singers are men, so the chances lean towards a man


def fit_presence(heard: Heard, settings: AnalysisSettings) -> Arrays:
    """Return the arrays of the two perceptrons and of the singer model."""
    arrays = fit_perceptrons(heard, settings)
    return arrays | fit_singer(heard, SongPresence(NAMES, arrays, settings))


def fit_perceptrons(heard: Heard, settings: AnalysisSettings) -> Arrays:
    """Return the arrays of `both/` and `msd/`."""
    targets = [_targets(bag, facts, settings) for bag, facts in heard]
    kinds = ["music" if facts.finished_music else facts.kind for _, facts in heard]
    counts, patches = Counter(kinds), np.array([len(own) for own in targets])
    weights = np.repeat([_SHARES[kind] / counts[kind] for kind in kinds] / patches, patches)
    arrays: Arrays = {}
    for name, rows in (("both", both_rows), ("msd", lambda bag: bag["msd"])):
        model = MultiLabelPerceptron(hidden=(160,), steps=1200, decay=1, input_dropout=0.3)
        model.fit(np.vstack([rows(bag) for bag, _ in heard]), np.vstack(targets), weights)
        arrays |= {f"{name}/{key}": array for key, array in model.to_arrays().items()}
    return arrays


def fit_singer(heard: Heard, presence: SongPresence) -> Arrays:
    """Return a logistic regression for a woman's voice, as a perceptron without a hidden layer."""
    bags, artists = zip(*((b, f.recording) for b, f in heard if f.recording in SINGS), strict=True)
    logits, clips = presence.patch_logits(bags), Counter(artists)
    x = np.array([presence.sung(bag, *own) for bag, own in zip(bags, logits, strict=True)])
    arrays = standardiser(x.mean(axis=0), x.std(axis=0))
    model = LogisticRegression(C=_SINGER_C, max_iter=500).fit(
        standardised(arrays, x),
        [SINGS[artist] == SEXES[0] for artist in artists],
        [clips[artist] ** -0.5 for artist in artists],
    )
    arrays |= {"weights0": model.coef_.T.astype("f4"), "bias0": model.intercept_.astype("f4")}
    return {f"singer/{name}": array for name, array in arrays.items()}


def present_anywhere(bag: Bag, facts: Facts, settings: AnalysisSettings) -> Array:
    """Return a whole sound's truth for each name: 1, 0, or NaN if unknown."""
    targets = _targets(bag, facts, settings)
    return np.where((targets == 1).any(axis=0), 1, targets.max(axis=0))


def calibrate_presence(
    sounds: Sequence[Scored], leads: Calibration, settings: AnalysisSettings
) -> Arrays:
    """Return the logistic curves, and the least chances at which names are listed and sure."""
    solos = thinned((sound for sound in sounds if sound.facts.kind == "solo"), 4)
    sounds = solos + [sound for sound in sounds if sound.facts.kind == "band"]
    evidence = np.array([sound.evidence[:-1] for sound in sounds])
    truth = np.array([sound.present for sound in sounds]).T
    slopes, offset = np.zeros((2 * len(NAMES), len(NAMES)), "f4"), np.zeros(len(NAMES), "f4")
    for own, name in enumerate(NAMES):
        rows = [own, len(NAMES) + own, *map(NAMES.index, _CONTEXT.get(name, ()))]
        curve = _platt(evidence[:, rows], truth[own])
        slopes[rows, own], offset[own] = curve[:-1], curve[-1]
    sung = thinned((sound for sound in sounds if sound.facts.recording in SINGS), 4)
    women = np.array([SINGS[sound.facts.recording] == SEXES[0] for sound in sung], float)
    votes = np.array([singer_votes(sound.evidence, NAMES) for sound in sung])
    arrays = {
        "slopes": slopes,
        "offset": offset,
        "singer_curve": _platt(votes, women).astype("f4"),
        "singer_least": np.array(_SINGER_LEAST, np.float32),
    }
    presence = SongPresence(NAMES, arrays, settings)
    chances = np.array(
        [presence.chances(s.evidence, s.answer(leads).shares, s.kinds) for s in sounds]
    )
    # A record's targets are known only where they are easy, so records are judged apart.
    groups = np.array([f"{s.facts.kind} {s.facts.complete}" for s in sounds])
    # Solos are easy, so only bands can prove that a name is sure.
    for name, precision, kind in (
        ("least", _LEAST_PRECISION, ""),
        ("sure", _SURE_PRECISION, "band"),
    ):
        each = [
            _least(x, y, groups, precision, kind) for x, y in zip(chances.T, truth, strict=True)
        ]
        arrays[name] = np.array(each, np.float32)
    return arrays


def _targets(bag: Bag, facts: Facts, settings: AnalysisSettings) -> Array:
    if facts.finished_music:
        return weak_labels.music_present(bag, facts, settings)
    return np.tile(weak_labels.known_present(facts), (len(bag["logits"]), 1))


def _platt(evidence: Array, truth: Array) -> Array:
    """Return a slope for each column of `evidence`, and an offset."""
    known = ~np.isnan(truth)
    if not truth[known].any():
        return np.append(np.zeros(evidence.shape[1]), -10)
    curve = LogisticRegression().fit(evidence[known], truth[known])
    return np.append(curve.coef_, curve.intercept_)


def _least(chances: Array, truth: Array, groups: Array, precision: float, kind: str) -> float:
    """Return the lowest threshold that is precise enough in every group that can show it.

    It is unproven unless the name of one such group begins with `kind`.
    """
    for threshold in _THRESHOLDS:
        listed = (chances >= threshold) & ~np.isnan(truth)
        each = {group: truth[listed & (groups == group)] for group in np.unique(groups)}
        shown = {group: own.mean() for group, own in each.items() if len(own) >= _FEWEST_LISTED}
        if min(shown.values(), default=1) >= precision:
            proven = any(group.startswith(kind) for group in shown)
            return float(threshold) if proven else max(float(threshold), _UNPROVEN)
    return _NEVER

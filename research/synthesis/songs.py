"""Synthetic sequenced music of known tempo and key: drum machine, bass, chords and a tune.

The labelled recordings hold no electronic music, so its patterns and their conventional tempi
come from here.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from earmark.models.arrays import Array
from earmark.models.training.augmentation.effects import RATE, unit_level
from research.synthesis.synthesiser import Synthesiser, drum_kit, sequence

_MAJOR, _MINOR = (0, 2, 4, 5, 7, 9, 11), (0, 2, 3, 5, 7, 8, 10)
# Scale degrees of the chords' roots, counted from 1.
_MAJOR_CHORDS = ("1451", "1564", "1645", "1625", "1415", "1251", "1144", "1345", "1141", "1155")
_MINOR_CHORDS = ("1451", "1637", "1767", "1415", "1671", "1141", "1165", "1374", "1111", "1167")
_FOUR, _BACKBEAT = "x...x...x...x...", "....x.......x..."
_HATS = ("..x...x...x...x.", "x.x.x.x.x.x.x.x.", "xoxoxoxoxoxoxoxo", "ooxoooxoooxoooxo")
_RHYTHMS = (*_HATS, _FOUR, "x..x..x.x..x..x.", "x..x..x...x.x...", "x.......x.......", ".xxx" * 4)
# The loudness of each click in a bar: none accented, then 3/4, 4/4 and 6/8.
_CLICK_BARS = (
    *[(1.0,)] * 4,
    (1, 0.6, 0.6),
    *[(1, 0.6, 0.6, 0.6)] * 2,
    (1, 0.35, 0.35, 0.75, 0.35, 0.35),
)
_FASTEST_WALTZ = 160  # beyond this, three beats are tapped as one
# The notes of the chord that each quaver plays: all at once, or one after another.
_BROKEN = ([[0, 1, 2]], [[0], [1], [2]], [[0], [1], [2], [0], [2], [1]], [[0], [2], [1], [2]] * 3)


@dataclass(frozen=True)
class Style:
    """A range of tempi, and one bar of sixteenths for each drum: x loud, o soft, . silent."""

    slowest: float
    fastest: float
    kicks: tuple[str, ...]
    snares: tuple[str, ...]
    weight: float = 1


STYLES = {
    "house": Style(112, 132, (_FOUR,), (_BACKBEAT, _BACKBEAT, "....x..o....x.o.", "." * 16), 3),
    "techno": Style(125, 150, (_FOUR,), (_BACKBEAT, "." * 16), 2),
    "hardcore": Style(148, 185, (_FOUR,), (_BACKBEAT, "." * 16)),
    "drum_and_bass": Style(
        165, 178, ("x.........x.....", "x.o.......x..o.."), (_BACKBEAT, "....x..o.o..x..o"), 1.5
    ),
    "breaks": Style(
        118, 140, ("x.....x...x.....", "x.........x..o.."), (_BACKBEAT, "....x..o.o..x...")
    ),
    "dubstep": Style(136, 150, ("x" + "." * 15, "x.....o.......o."), ("........x.......",)),
    "downtempo": Style(
        76, 108, ("x......ox.x.....", "x..o....x.o.....", "x.......x......."), (_BACKBEAT,), 1.5
    ),
    "dembow": Style(88, 108, (_FOUR,), ("...x..x....x..x.",), 0.5),
    "rock": Style(90, 160, ("x.......x.o.....", "x.....o.x......."), (_BACKBEAT,)),
}


@dataclass(frozen=True)
class Metre:
    """A range of tempi, the quavers in a beat, and each player's patterns of six quavers."""

    slowest: float
    fastest: float
    quavers: int
    hats: tuple[str, ...]
    chords: tuple[str, ...]
    kicks: tuple[str, ...] = ("x.....", "x....o", "x.o...", "x..x..")
    snares: tuple[str, ...] = ("...x..",)
    basses: tuple[str, ...] = ("x.....", "x..x..", "x..o..", "x.ox..")


_QUAVERS = ("xxxxxx", "xooxoo")
METRES = {
    "slow 6/8": Metre(42, 62, 3, _QUAVERS, (*_QUAVERS, "x..x..")),
    "6/8": Metre(55, 85, 3, _QUAVERS, (*_QUAVERS, "x..x..", ".xx.xx")),
    "jig or shuffle": Metre(80, 135, 3, (*_QUAVERS, "x.ox.o"), (*_QUAVERS, "x.ox.o", "..x..x")),
    "3/4": Metre(
        78, 150, 2, ("x.x.x.", "xoxoxo"), ("..x.x.", "x.o.o.", "xoxoxo"),
        kicks=("x.....",), snares=("..x.x.", "....x."), basses=("x.....", "x...o."),
    ),
}  # fmt: skip


@dataclass(frozen=True)
class Song:
    """Samples at 16 kHz. `bpm` is None where it is ambiguous, and `tonic` where there is no key."""

    samples: Array
    bpm: float | None
    tonic: int | None = None
    """In semitones above C."""
    minor: bool = False


def song(
    random: np.random.Generator,
    seconds: float,
    *,
    pitched: bool = True,
    kit: Sequence[Array] | None = None,
) -> Song:
    """Return a loop in one of `STYLES`, tuned up to 45 cents off, or only its drums.

    `kit` holds four hits to use in place of those of `drum_kit`.
    """
    weights = np.array([style.weight for style in STYLES.values()])
    style = list(STYLES.values())[random.choice(len(STYLES), p=weights / weights.sum())]
    bpm = random.uniform(style.slowest, style.fastest)
    steps = _sixteenths(bpm, seconds, random.choice([0, 0, random.uniform(0.05, 0.3)]))
    kick, snare, hat, tom = kit or drum_kit(random)
    parts = [
        (kick, random.choice(style.kicks), 0),
        (snare, random.choice(style.snares), -5),
        (hat, random.choice(_HATS), -13),
        (tom, "".join(random.choice(list("xo......"), 32)), random.choice([-12, -60])),
    ]
    drums = np.zeros(round(seconds * RATE), np.float32)
    for sound, pattern, decibels in parts:
        hits = [(steps[step], gain * sound) for step, gain in _hits(pattern, len(steps))]
        drums += _gain(decibels, random) * unit_level(sequence(hits, seconds))
    if not pitched:
        return Song(drums, bpm)
    tonic, minor = int(random.integers(12)), bool(random.random() < 0.6)
    harmony = _harmony(steps, seconds, tonic, minor, random)
    if random.random() < 0.4:  # ducked under each beat, as by a side-chain compressor
        harmony *= np.minimum(1, 0.2 + 2 * (np.arange(len(harmony)) * (bpm / 60 / RATE) % 1))
    return Song(unit_level(drums) + _gain(-1, random) * harmony, bpm, tonic, minor)


def chord_sequence(random: np.random.Generator, seconds: float) -> Song:
    """Return block chords without drums. They have a tempo if they or a click mark every beat."""
    bpm, tonic, minor = random.uniform(65, 175), int(random.integers(12)), random.random() < 0.5
    chords = _chords(tonic + random.uniform(-0.45, 0.45), minor, random)
    beats = random.choice([1, 2, 4, 4])
    held = random.choice([1, beats, beats])
    synthesiser, low, voices = Synthesiser(random), random.integers(48, 62), random.integers(3, 5)
    closed, notes = random.random() < 0.5, []
    for beat in range(0, int(seconds * bpm / 60) + 1, held):
        chord = chords[beat // beats % len(chords)][:3]
        pitches = _within(chord, low) if closed else chord - chord[0] + _within(chord[:1], low)
        for pitch in [*pitches, *_within(chord[:1], 36)][:voices]:
            notes.append((beat * 60 / bpm, synthesiser.note(pitch, held * 60 / bpm)))
    samples, clicked = unit_level(sequence(notes, seconds)), random.random() < 0.4
    if clicked:
        samples += _gain(-6, random) * unit_level(_clicks(bpm, seconds, random))
    return Song(samples, bpm if clicked or held == 1 else None, tonic, minor)


def metronome(random: np.random.Generator, seconds: float) -> Song:
    """Return clicks, beeps or one drum on every beat, perhaps with an accent on each bar."""
    bpm = 48 * 4.6 ** random.random()
    bar = _CLICK_BARS[random.integers(len(_CLICK_BARS))]
    if len(bar) == 6:
        bpm = random.uniform(135, 330)
    in_threes = len(bar) % 3 == 0 and bpm > (_FASTEST_WALTZ if len(bar) == 3 else 0)
    return Song(_clicks(bpm, seconds, random, bar), bpm / 3 if in_threes else bpm)


def triple_time(random: np.random.Generator, seconds: float) -> Song:
    """Return a loop in one of `METRES`, with or without drums. Its tempo is the tapped beat's."""
    metre = list(METRES.values())[random.integers(len(METRES))]
    bpm = random.uniform(metre.slowest, metre.fastest)
    quaver = 60 / bpm / metre.quavers
    steps = np.arange(0, seconds, quaver)
    steps = np.abs(steps + random.normal(0, random.choice([0, 0.006]), len(steps)))
    tonic, minor = int(random.integers(12)), bool(random.random() < 0.4)
    chords = _chords(tonic + random.uniform(-0.3, 0.3), minor, random)
    chord_steps, broken = random.choice([6, 6, 12]), _BROKEN[random.integers(len(_BROKEN))]
    pitched = np.zeros(round(seconds * RATE), np.float32)
    for patterns, low, members in (
        (metre.basses, random.integers(30, 42), [[0]]),
        (metre.chords, random.integers(50, 64), broken),
    ):
        pattern, synthesiser = random.choice(patterns), Synthesiser(random)
        length = (
            quaver * len(pattern) / len(_hits(pattern, len(pattern))) * random.uniform(0.6, 1.3)
        )
        notes = []
        for step, gain in _hits(pattern, len(steps)):
            chord = chords[step // chord_steps % len(chords)][members[step % len(members)]]
            notes += [
                (steps[step], gain * synthesiser.note(p, length)) for p in _within(chord, low)
            ]
        pitched += _gain(0, random) * unit_level(sequence(notes, seconds))
    drums = np.zeros_like(pitched)
    patterns_of = (metre.kicks, metre.snares, metre.hats)
    for sound, patterns, decibels in zip(drum_kit(random), patterns_of, (0, -4, -9), strict=False):
        hits = [(steps[i], gain * sound) for i, gain in _hits(random.choice(patterns), len(steps))]
        drums += _gain(decibels, random) * unit_level(sequence(hits, seconds))
    if (players := random.random()) < 0.15:
        return Song(drums, bpm)
    return Song(pitched + drums * (players < 0.7), bpm, tonic, minor)


def _clicks(
    bpm: float, seconds: float, random: np.random.Generator, bar: Sequence[float] = (1,)
) -> Array:
    time = np.arange(RATE // 8) / RATE
    decay = np.exp(-time / (0.0005 * 60 ** random.random()))
    beep = np.sin(2 * np.pi * random.uniform(400, 3000) * time) * decay
    sounds = [beep, beep, random.standard_normal(len(time)) * decay, np.ones(1), *drum_kit(random)]
    click = sounds[random.integers(len(sounds))]
    beats = enumerate(np.arange(0, seconds, 60 / bpm))
    return sequence([(start, click * bar[i % len(bar)]) for i, start in beats], seconds)


def _harmony(
    steps: Array, seconds: float, tonic: int, minor: bool, random: np.random.Generator
) -> Array:
    chords = _chords(tonic + random.choice([0, random.uniform(-0.45, 0.45)]), minor, random)
    chord_steps, step_seconds = random.choice([8, 16, 16, 32]), steps[2] / 2
    held = "x" + "." * (chord_steps - 1)
    rhythm = partial(random.choice, [*_RHYTHMS, held, held])
    tune = random.choice([0, 0, 1, 1, 2, 2, 3, 4, 5, 6], 32)
    size = random.choice([3, 3, 4])
    # Bass, chords and tune: each one's rhythm, level, lowest note and the chord notes of each step.
    parts: list[tuple[Any, Any, np.integer, Array]] = [
        (rhythm(), 0, random.integers(28, 38), np.array([[0]])),
        (random.choice([held, rhythm()]), -2, random.integers(50, 62), np.arange(size)[None]),
        (rhythm(), random.choice([-6, -40]), random.integers(60, 72), tune[:, None]),
    ]
    mixed = np.zeros(round(seconds * RATE), np.float32)
    for pattern, decibels, low, members in parts:
        synthesiser, notes = Synthesiser(random), []
        length = step_seconds * len(pattern) / len(_hits(pattern, len(pattern)))
        length *= 1 if pattern == held else random.uniform(0.4, 1)
        for step, gain in _hits(pattern, len(steps)):
            chord = chords[step // chord_steps % len(chords)]
            pitches = _within(chord[members[step % len(members)]], low)
            notes += [(steps[step], gain * synthesiser.note(pitch, length)) for pitch in pitches]
        mixed += _gain(decibels, random) * unit_level(sequence(notes, seconds))
    return unit_level(mixed)


def _chords(tonic: float, minor: bool, random: np.random.Generator) -> list[Array]:
    """Return a progression. Each chord lists all seven notes of the scale, in thirds."""
    leading = minor and random.random() < 0.6
    chords = []
    for degree in map(int, random.choice(_MINOR_CHORDS if minor else _MAJOR_CHORDS)):
        scale = np.array(_MINOR if minor else _MAJOR)
        scale[6] += leading and degree == 5
        octaves, places = np.divmod(degree - 1 + 2 * np.arange(7), 7)
        chords.append(tonic + 12 * octaves + scale[places])
    return chords


def _within(pitches: Array, low: int | np.integer) -> Array:
    return np.asarray(low + (pitches - low) % 12)


def _sixteenths(bpm: float, seconds: float, swing: float) -> Array:
    steps = np.arange(int(seconds * bpm / 15))
    return np.asarray((steps + swing * (steps % 2)) * 15 / bpm)


def _hits(pattern: str, count: int) -> list[tuple[int, float]]:
    marks = ((step, pattern[step % len(pattern)]) for step in range(count))
    return [(step, 1.0 if mark == "x" else 0.45) for step, mark in marks if mark != "."]


def _gain(decibels: float, random: np.random.Generator) -> float:
    return float(10 ** (random.normal(decibels, 3.5) / 20))

"""Played phrases, built from one player's single notes."""

import re
from collections.abc import Sequence

import numpy as np

from earmark.models.arrays import Array
from earmark.models.training.augmentation.effects import RATE, detuned, unit_level

SECONDS = 3.0

_PLUCKED_OR_STRUCK = frozenset(
    {"acoustic_guitar", "electric_guitar", "banjo", "harp", "mandolin", "ukulele"}
    | {"electric_piano", "harpsichord", "mallets", "piano"}
)
RINGING = _PLUCKED_OR_STRUCK | {"drums", "sitar"}
CHORDAL = _PLUCKED_OR_STRUCK | {"accordion", "brass", "choir", "organ", "strings", "synthesizer"}


def note_number(name: str) -> int:
    """Return the MIDI number of a name such as `C#4`, or 0 for anything else."""
    match = re.fullmatch(r"([A-G])([#b]?)(-?\d)", name)
    if not match:
        return 0
    sharp = {"#": 1, "b": -1, "": 0}[match[2]]
    return "C D EF G A B".index(match[1]) + sharp + 12 * (int(match[3]) + 1)


def phrase_from_notes(notes: Sequence[Array], label: str, random: np.random.Generator) -> Array:
    """Walk up and down `notes`, which are in order of pitch, for three seconds."""
    phrase = np.zeros(round((SECONDS + 4) * RATE), np.float32)
    pace = np.exp(random.uniform(np.log(0.14), np.log(0.9)))
    reach = len(notes) if label == "drums" else max(2.0, len(notes) / 9)
    legato = label not in RINGING and random.random() < 0.6
    voices = random.integers(2, 5) if label in CHORDAL and random.random() < 0.6 else 1
    place, time = random.uniform(0, len(notes)), 0.0
    while time < SECONDS + 0.5:
        step = pace * random.choice([0.5, 1, 1, 1, 2, 3])
        held = step * (random.uniform(0.9, 3) if label in RINGING else random.uniform(0.7, 1))
        for voice in range(random.integers(1, voices + 1)):
            index = place + (random.normal(-reach, 1.5 * reach) if voice else 0)
            note = detuned(notes[_reflected(index, len(notes))], random.uniform(-1.2, 1.2))
            slurred = legato and random.random() < 0.8
            note = _shaped(note, step if slurred else held, slurred, random)
            first = round((time + 0.012 * voice * random.random()) * RATE)
            note = note[: len(phrase) - first]
            phrase[first : first + len(note)] += note * 10 ** (random.normal(0, 2.5) / 20)
        place, time = place + random.normal(0, reach), time + step
    first = round(random.uniform(0, 0.5) * RATE)
    return phrase[first : first + round(SECONDS * RATE)]


def over_backing(lead: Array, backing: Array, decibels: float) -> Array:
    """Mix `backing` in, `decibels` under the lead."""
    under = unit_level(np.resize(backing, len(lead))) * 10 ** (-decibels / 20)
    mixed: Array = unit_level(lead) + under
    return mixed


def _reflected(index: float, count: int) -> int:
    return min(count - 1, int(abs((index + count) % (2 * count) - count)))


def _shaped(note: Array, seconds: float, slurred: bool, random: np.random.Generator) -> Array:
    """Cut a note to length with a release. A slurred one loses its attack."""
    loud = np.abs(note) > (0.5 if slurred else 0.05) * np.abs(note).max()
    note = note[max(0, int(loud.argmax()) - 80) :]
    release = round(random.uniform(0.03, 0.12) * RATE)
    shaped: Array = note[: round(seconds * RATE) + release].copy()
    level = shaped[: RATE // 2].std() + 1e-9
    rise, fall = min(len(shaped), 400 if slurred else 40), min(len(shaped), release)
    shaped[:rise] *= np.linspace(0, 1, rise)
    shaped[-fall:] *= np.linspace(1, 0, fall) ** 2
    shaped /= level
    return shaped

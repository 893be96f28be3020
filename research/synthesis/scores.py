"""Random General MIDI parts for each instrument label, and for a backing."""

from typing import Any

import numpy as np

from research.synthesis.phrases import CHORDAL, SECONDS

Event = tuple[float, str, dict[str, Any]]
"""Seconds from the part's start, a MIDI message type, and its fields."""

# Each label's (program, lowest note, highest note).
PROGRAMS: dict[str, tuple[tuple[int, int, int], ...]] = {
    "acoustic_guitar": ((24, 40, 79), (25, 40, 79)),
    "bassoon": ((70, 34, 72),),
    "cello": ((42, 36, 76),),
    "clarinet": ((71, 50, 89),),
    "double_bass": ((32, 28, 58), (43, 28, 60), (43, 28, 60)),
    "drums": ((0, 0, 0), (8, 0, 0), (16, 0, 0), (32, 0, 0)),
    "electric_guitar": ((26, 40, 81), (27, 40, 84), (28, 40, 72), (29, 40, 86), (30, 40, 86)),
    "flute": ((73, 60, 96),),
    "french_horn": ((60, 41, 77),),
    "mallets": ((9, 74, 100), (11, 53, 89), (12, 45, 93), (13, 65, 100)),
    "oboe": ((68, 58, 89),),
    "organ": ((16, 43, 91), (17, 43, 91), (18, 43, 91), (19, 36, 86), (19, 36, 86)),
    "piano": ((0, 33, 96), (1, 33, 96)),
    "saxophone": ((64, 56, 87), (65, 49, 80), (66, 44, 75), (66, 44, 75), (67, 36, 68)),
    "trombone": ((57, 40, 72),),
    "trumpet": ((56, 54, 84), (56, 54, 84), (56, 54, 84), (59, 56, 82)),
    "tuba": ((58, 28, 58),),
    "viola": ((41, 48, 81),),
    "violin": ((40, 55, 96),),
    "voice": ((52, 48, 79), (53, 48, 79)),
}

# What only `instrument-wide` learns: its further labels, sections, and instruments outside them.
FURTHER_PROGRAMS: dict[str, tuple[tuple[int, int, int], ...]] = {
    "accordion": ((21, 50, 86), (21, 50, 86), (23, 50, 86)),
    "bagpipes": ((109, 67, 81),),
    "banjo": ((105, 48, 81),),
    "electric_bass": ((33, 28, 55), (33, 28, 55), (34, 28, 55), (35, 28, 58), (36, 28, 55)),
    "electric_piano": ((4, 40, 88), (4, 40, 88), (5, 40, 88)),
    "harmonica": ((22, 60, 91),),
    "harp": ((46, 36, 96),),
    "harpsichord": ((6, 36, 86),),
    "sitar": ((104, 48, 77),),
    "synthesizer": tuple((program, 40, 88) for program in (38, 62, 80, 81, 81, 84, 87, 89, 90, 95)),
    "brass": ((61, 48, 79),),
    "choir": ((52, 45, 79),),
    "strings": ((48, 40, 88), (48, 40, 88), (49, 40, 88), (44, 40, 88)),
    "unlisted": tuple(
        (program, 57, 86) for program in (10, 15, 74, 75, 77, 78, 79, 106, 107, 108, 111, 114)
    ),
}

# Instruments of Roland's GS extension, which most fonts have: (bank, program, lowest, highest).
GS_PROGRAMS = {"mandolin": (16, 25, 55, 88), "ukulele": (8, 24, 58, 81)}

_DRUMS = 9  # the MIDI channel
_KIT = (36, 38, 42, 42, 42, 46, 51, 36, 38, 49, 45, 48, 41)
_SCALE = np.array([0, 2, 4, 5, 7, 9, 11])
_VIBRATO_CENTS = {"cello": 25, "flute": 10, "saxophone": 20, "viola": 25, "violin": 30, "voice": 60}
_CENTS_PER_BEND = 200 / 8192


def solo_part(label: str, random: np.random.Generator, *, one_note: bool) -> list[Event]:
    """Return a phrase, or one held note, for an instrument."""
    programs = (PROGRAMS | FURTHER_PROGRAMS)[label]
    program, low, high = programs[random.integers(len(programs))]
    if label == "drums":
        return _beat(program, random.uniform(0.11, 0.3), random)
    pace = 2 * SECONDS if one_note else np.exp(random.uniform(np.log(0.13), np.log(0.8)))
    chords = label in CHORDAL and not one_note and random.random() < 0.7
    events = _line(0, program, range(low, high + 1), pace, 4 if chords else 1, random)
    if label == "bagpipes":
        events += _note(0, 45, 80, 0, SECONDS) + _note(0, 57, 70, 0, SECONDS)  # the drones
    elif label not in CHORDAL:
        depth = _VIBRATO_CENTS.get(label, 4) * random.random()
        rate, swell, phase = random.uniform(4.8, 6.8), random.uniform(0.2, 1), random.uniform(0, 7)
        drift = np.cumsum(random.normal(0, 1.5, 200))
        for step, time in enumerate(np.linspace(0, SECONDS, 200)):
            cents = depth * np.sin(2 * np.pi * rate * time) + drift[step]
            events.append((time, "pitchwheel", {"pitch": round(cents / _CENTS_PER_BEND)}))
            level = round(110 + 16 * np.sin(2 * np.pi * swell * time + phase))
            events.append((time, "control_change", {"control": 11, "value": level}))
    return events


def gs_part(label: str, random: np.random.Generator) -> list[Event]:
    """Return a strummed or picked phrase for an instrument of `GS_PROGRAMS`."""
    bank, program, low, high = GS_PROGRAMS[label]
    pace, voices = random.uniform(0.1, 0.4), int(random.choice([1, 4]))
    line = _line(0, program, range(low, high + 1), pace, voices, random)
    return [(0, "control_change", {"control": 0, "value": bank}), *line]


def backing_part(random: np.random.Generator) -> list[Event]:
    """Return chords on a piano, a guitar or strings, perhaps with a bass and drums."""
    pace = random.uniform(0.25, 0.7)
    program = int(random.choice([0, 0, 0, 4, 24, 27, 48, 48, 49]))
    events = _line(0, program, range(45, 75), pace, 5, random)
    if random.random() < 0.6:
        events += _line(1, int(random.choice([32, 33])), range(28, 50), pace, 1, random)
    return events + (_beat(0, pace / 2, random) if random.random() < 0.5 else [])


def _line(
    channel: int,
    program: int,
    compass: range,
    pace: float,
    voices: int,
    random: np.random.Generator,
) -> list[Event]:
    key, sustain = random.integers(12), random.uniform(0.7, 1.05 if voices == 1 else 2)
    scale = [note for note in compass if (note - key) % 12 in _SCALE]
    place, time, force = int(random.integers(len(scale))), 0.0, random.uniform(50, 115)
    events: list[Event] = [(0, "program_change", {"channel": channel, "program": program})]
    while time < SECONDS:
        step = pace * random.choice([0.5, 1, 1, 1, 2, 3])
        below = random.choice([2, 4, 5, 7, 9, 11, 14], random.integers(voices), replace=False)
        for index in {place, *(place - gap for gap in below if place >= gap)}:
            velocity = int(np.clip(random.normal(force, 8), 30, 127))
            events += _note(channel, scale[index], velocity, time, step * sustain)
        leap = int(random.choice([-4, -2, -1, -1, 1, 1, 2, 4]))
        place += leap if 0 <= place + leap < len(scale) else -leap
        time += step
    return events


def _beat(kit: int, pace: float, random: np.random.Generator) -> list[Event]:
    events: list[Event] = [(0, "program_change", {"channel": _DRUMS, "program": kit})]
    bar = [set(random.choice(_KIT, random.integers(1, 3)).tolist()) for _ in range(8)]
    for step, time in enumerate(np.arange(0, SECONDS, pace)):
        for drum in sorted(bar[step % 8]):
            events += _note(_DRUMS, drum, int(random.integers(60, 125)), time, pace)
    return events


def _note(channel: int, note: int, velocity: int, time: float, seconds: float) -> list[Event]:
    key = {"channel": channel, "note": note}
    end = min(time + seconds - 0.002, SECONDS)
    return [(time, "note_on", {**key, "velocity": velocity}), (max(time, end), "note_off", key)]

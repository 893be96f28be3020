"""Dry 3 s parts for one instrument: played, built from a player's notes, or rendered."""

import zlib
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from earmark.models.arrays import Array
from earmark.models.atomic import replacing
from earmark.models.training.augmentation.effects import RATE, detuned, unit_level
from research.shipped.instrument_wide.audio.recordings import Listed
from research.shipped.instrument_wide.audio.sounds import FONT_SOURCE
from research.synthesis import phrases, scores
from research.synthesis.batches import samples_of
from research.synthesis.fonts import Font, render

LENGTH = round(phrases.SECONDS * RATE)

_RENDERED = 14  # parts of each label, from each font
_BUILT = 24  # of each label, from each source's notes
_PLAYED = 36
_NOTES = 8
_FEWEST_NOTES = 4
_ONE_NOTE_SHARE = 0.15
_QUIETEST = 0.25  # of the loudest 3 s of a recording, by RMS


@dataclass(frozen=True)
class Part:
    """An instrument alone, at unit level. `kind` is `note` or `solo`."""

    samples: Array
    label: str
    kind: str
    source: str
    recording: str


def font_parts(font: Font, folder: Path) -> list[Part]:
    """Return a sound font's parts for every label that it has, rendered once into `folder`."""
    random = np.random.default_rng(zlib.crc32(font.name.encode()))
    labels = [*scores.PROGRAMS, *scores.FURTHER_PROGRAMS, "synthesizer", "unlisted"] * _RENDERED
    single = [label != "drums" and random.random() < _ONE_NOTE_SHARE for label in labels]
    path = folder / f"{font.name}.npy"
    if not path.exists():
        written = [
            scores.solo_part(label, random, one_note=one)
            for label, one in zip(labels, single, strict=True)
        ]
        with replacing(path, durable=False) as file:
            np.save(file, np.array(render(font, written), np.float16))
    return [
        _part(samples, label, "note" if one else "solo", FONT_SOURCE, font.name)
        for samples, label, one in zip(np.load(path), labels, single, strict=True)
        if samples.astype(np.float32).std() > 1e-4
    ]


def gs_parts(font: Font, random: np.random.Generator) -> list[Part]:
    """Return a font's mandolin and ukulele."""
    labels = [*scores.GS_PROGRAMS] * _RENDERED
    rendered = render(font, [scores.gs_part(label, random) for label in labels])
    return [
        _part(samples, label, "solo", FONT_SOURCE, font.name)
        for samples, label in zip(rendered, labels, strict=True)
    ]


def real_parts(clips: Sequence[Listed]) -> list[Part]:
    """Return about as many parts for each label of each source, however many clips it has."""
    cells: dict[tuple[str, str], dict[str, list[Listed]]] = defaultdict(dict)
    for clip in clips:
        if clip.facts.kind != "band":
            key = clip.facts.source, clip.facts.lead
            cells[key].setdefault(clip.facts.recording, []).append(clip)
    parts = []
    for (source, label), players in cells.items():
        random = np.random.default_rng(zlib.crc32(f"{source} {label}".encode()))
        for player, own in players.items():
            for samples, kind in _of_player(own, label, len(players), random):
                parts.append(_part(samples, label, kind, source, player))
    return parts


def _of_player(
    clips: list[Listed], label: str, players: int, random: np.random.Generator
) -> list[tuple[Array, str]]:
    clips = sorted(clips, key=lambda clip: phrases.note_number(clip.note))
    notes = [samples_of(c.path, 0, phrases.SECONDS) for c in clips if c.facts.kind == "note"]
    played = [samples_of(c.path, 0, 100) for c in clips if c.facts.kind != "note"]
    picks = random.permutation(len(notes))[: max(1, _NOTES // players)]
    found = [(notes[pick], "note") for pick in picks]
    if len(notes) >= _FEWEST_NOTES:
        for _ in range(max(2, _BUILT // players)):
            found.append((phrases.phrase_from_notes(notes, label, random), "solo"))
    if played:
        seconds = sum(map(len, played)) // RATE
        for _ in range(min(max(3, _PLAYED // players), 2 * seconds)):
            found.append((_audible_cut(played[random.integers(len(played))], random), "solo"))
    return [(samples, kind) for samples, kind in found if samples.std() > 1e-4]


def _audible_cut(whole: Array, random: np.random.Generator) -> Array:
    length = round(1.13 * LENGTH)  # enough to be played two semitones faster
    starts = np.arange(0, max(1, len(whole) - length), RATE // 2)
    levels = np.array([whole[start : start + length : 7].std() for start in starts])
    start = random.choice(starts[levels >= _QUIETEST * levels.max()])
    return detuned(whole[start : start + length], random.uniform(-2, 2))[:LENGTH]


def _part(samples: Array, label: str, kind: str, source: str, recording: str) -> Part:
    level = unit_level(samples.astype(np.float32))
    return Part(level.astype(np.float16), label, kind, source, recording)

"""The 20-label models' training audio: real notes, and synthetic audio that resembles playing."""

import re
from collections import defaultdict
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from earmark.models.arrays import Array
from earmark.models.audio.clip import Clip
from earmark.models.settings import AnalysisSettings
from earmark.models.training.augmentation.copies import altered_copies
from earmark.models.training.augmentation.effects import RATE, detuned, recorded_elsewhere
from earmark.models.training.data.examples import Example
from research.shipped.corpus import Corpus
from research.shipped.instrument.excerpts import excerpt_batches
from research.synthesis import phrases, scores
from research.synthesis.batches import Batch, Sounds, make_all, samples_of
from research.synthesis.fonts import FONTS, Font, render
from research.synthesis.packages import require_packages

FONT_SOURCE = "fonts"
"""The fonts share many samples, so together they weigh as one source. Each is a group."""

_PHRASES_PER_SOURCE = 70  # of each label, however many notes the source has
_PARTS_PER_FONT = 40  # of each label
_FEWEST_NOTES = 4
_ONE_NOTE_SHARE = 0.25
_BACKED_SHARE = 0.35
_BACKINGS = 6  # of each of the two kinds, in a batch


def instrument_audio(corpus: Corpus) -> list[Example]:
    """Return the real clips, their altered copies, synthetic phrases and excerpts of music."""
    require_packages()
    real, music, jobs = corpus.notes, corpus.music, corpus.jobs
    tracks = [example.path for example in music]
    by_source: dict[tuple[str, str], dict[str, list[Example]]] = defaultdict(dict)
    for example in real:
        by_source[example.source, example.label].setdefault(example.group, []).append(example)
    batches = []
    for (_, label), groups in by_source.items():
        players = [clips for clips in groups.values() if len(clips) >= _FEWEST_NOTES]
        for clips in players:
            count = _PHRASES_PER_SOURCE // len(players)
            name = "phrases/" + re.sub(r"\W", "-", f"{clips[0].group} {label}")
            template = replace(clips[0], origin=clips[0].path)
            batches.append(Batch(name, partial(_phrases, clips, count, tracks), template))
    for font in FONTS:
        for label in scores.PROGRAMS:
            template = Example(font.path, label, font.name, FONT_SOURCE, borrows=font.borrows)
            make = partial(_parts, font, label, tracks)
            batches.append(Batch(f"fonts/{font.name}-{label}", make, template))
    made = make_all([*batches, *excerpt_batches(music)], "Phrases", jobs)
    return [*real, *altered_copies(real, 1, AnalysisSettings(), jobs=jobs), *made]


def _phrases(
    clips: list[Example], count: int, tracks: list[Path], random: np.random.Generator
) -> Sounds:
    """Build phrases from a player's notes, or cut them from the player's own phrases."""
    label, backings = clips[0].label, _backings(tracks, random)
    clips = sorted(clips, key=lambda clip: phrases.note_number(clip.extra["note"]))
    notes = [samples_of(clip.path) for clip in clips if clip.extra["kind"] == "note"]
    played = [samples_of(clip.path) for clip in clips if clip.extra["kind"] != "note"]
    for _ in range(count):
        if played and (len(notes) < _FEWEST_NOTES or random.random() < 0.25):
            whole = detuned(played[random.integers(len(played))], random.uniform(-2, 2))
            length = round(phrases.SECONDS * RATE)
            lead = whole[random.integers(max(1, len(whole) - length)) :][:length]
        else:
            lead = phrases.phrase_from_notes(notes, label, random)
        yield from _finished(lead, label, "phrase", backings, random)


def _parts(font: Font, label: str, tracks: list[Path], random: np.random.Generator) -> Sounds:
    single = (random.random(_PARTS_PER_FONT) < _ONE_NOTE_SHARE) & (label != "drums")
    parts = [scores.solo_part(label, random, one_note=one) for one in single]
    backings = _backings(tracks, random)
    for lead, one in zip(render(font, parts), single, strict=True):
        shifted = detuned(lead, random.uniform(-1, 1))
        yield from _finished(shifted, label, "note" if one else "phrase", backings, random)


def _backings(tracks: list[Path], random: np.random.Generator) -> list[tuple[Array, float]]:
    """Return backings, each with the least that it stays under the lead, in dB.

    Finished music has a lead of its own, so it stays further down than a rendered backing.
    """
    rendered = render(FONTS[0], [scores.backing_part(random) for _ in range(_BACKINGS)])
    picks = random.integers(len(tracks), size=2 * _BACKINGS)
    music = [samples_of(tracks[pick], random.uniform(0, 25), 4) for pick in picks]
    return [(backing, 2.0) for backing in rendered] + [(backing, 4.0) for backing in music]


def _finished(
    lead: Array,
    label: str,
    kind: str,
    backings: list[tuple[Array, float]],
    random: np.random.Generator,
) -> Sounds:
    if Clip(lead, RATE).level < 1e-4:
        return
    if kind == "phrase" and label != "drums" and random.random() < _BACKED_SHARE:
        backing, least = backings[random.integers(len(backings))]
        backing = detuned(backing, random.uniform(-3, 3))
        lead, kind = phrases.over_backing(lead, backing, least + 9 * random.random()), "backed"
    yield recorded_elsewhere(lead, random), label, kind

"""Synthetic solos and mixes, made from one fold's real parts and from the sound fonts."""

import io
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path

import av
import numpy as np

from earmark.models.arrays import Array
from earmark.models.audio.clip import Clip, resample
from earmark.models.labels.instruments import INSTRUMENT_FAMILY
from earmark.models.training.augmentation.effects import (
    RATE,
    detuned,
    encode,
    recorded_elsewhere,
    unit_level,
)
from research.shipped.instrument_wide.audio.parts import (
    LENGTH,
    Part,
    font_parts,
    gs_parts,
    real_parts,
)
from research.shipped.instrument_wide.audio.recordings import FOLDS, Listed, fold_of
from research.shipped.instrument_wide.audio.sounds import EVERY_FOLD, Batch, Facts, Sounds
from research.synthesis.batches import samples_of
from research.synthesis.fonts import FONTS, Font

_MIXES = 800  # in each fold
_REAL_SHARE = 0.7  # of the parts, where the fold has a real one
_MUSIC_SHARE = 0.3  # of the mixes, whose backing is finished music
_BACKING_TRACKS = 100
_CODECS = (("mp3", "libmp3lame", 32_000), ("mp3", "libmp3lame", 48_000), ("ogg", "libopus", 20_000))
_CODED_SHARE = 0.4
_GS_FONTS = ("fluid", "csound", "generaluser", "airfont")

# How often a label leads a mix, against 1 for the others.
LEADS = {"voice": 4, "saxophone": 3, "trumpet": 3, "piano": 3, "electric_guitar": 3, "violin": 3}
LEADS |= {"acoustic_guitar": 2, "flute": 2, "clarinet": 2, "cello": 2, "organ": 2}
LEADS |= {"drums": 0, "electric_bass": 0, "double_bass": 0, "tuba": 0}

# An accompaniment's seats, each with the chance that it is taken and those who may take it.
_ENSEMBLES: tuple[tuple[tuple[float, str], ...], ...] = (
    (
        (0.8, "piano piano piano electric_guitar electric_piano organ mallets"),
        (0.9, "double_bass double_bass electric_bass"),
        (0.85, "drums"),
        (0.15, "brass saxophone trombone trumpet"),
    ),
    (
        (0.9, "electric_guitar"),
        (0.9, "electric_bass"),
        (0.95, "drums"),
        (0.4, "acoustic_guitar organ piano synthesizer voice"),
    ),
    (
        (0.9, "synthesizer electric_piano piano acoustic_guitar"),
        (0.8, "electric_bass"),
        (0.9, "drums"),
        (0.5, "strings brass choir voice"),
    ),
    (
        (1, "acoustic_guitar acoustic_guitar piano"),
        (0.4, "double_bass electric_bass tuba"),
        (0.4, "banjo mandolin accordion violin harmonica"),
    ),
    ((1, "piano piano strings strings harpsichord harp organ"), (0.25, "cello strings choir")),
    ((1, " ".join(sorted(INSTRUMENT_FAMILY))), (0.5, " ".join(sorted(INSTRUMENT_FAMILY)))),
)


@dataclass(frozen=True)
class Stage:
    """All that one fold's synthetic audio may draw on."""

    fold: int
    clips: Sequence[Listed]
    music: Sequence[Listed]
    renders: Path

    @cached_property
    def real(self) -> list[Part]:
        """The parts from the fold's own recordings."""
        return real_parts([clip for clip in self.clips if clip.facts.fold == self.fold])

    def solos(self, random: np.random.Generator) -> Sounds:
        """Yield each real part, recorded elsewhere."""
        return _solos(self.real, random)

    def mixes(self, random: np.random.Generator) -> Sounds:
        """Yield leads over other parts, or over finished music whose instruments are unknown."""
        labels = sorted(label for label in self._pools if LEADS.get(label, 1))
        chances = np.array([LEADS.get(label, 1) for label in labels])
        for _ in range(_MIXES):
            lead = self._draw(str(random.choice(labels, p=chances / chances.sum())), random)
            over_music = random.random() < _MUSIC_SHARE
            parts = [] if over_music else self._accompaniment(lead.label, random)
            if parts:
                backing = sum(_played(p, random) * _gain(random.uniform(0, 7)) for p in parts)
                under = random.uniform(0, 6) + (len(parts) == 1) * 2
            else:
                track = self._backings[random.integers(len(self._backings))]
                backing = detuned(track[random.integers(len(track) - LENGTH) :], random.normal())
                under = random.uniform(1, 9)
            mixed = _played(lead, random) + unit_level(np.resize(backing, LENGTH)) * _gain(under)
            names = (lead.label, *(part.label for part in parts))
            facts = Facts("band", lead.label, names, bool(parts), lead.source, lead.recording)
            yield [finished(mixed, random)], facts

    @cached_property
    def _pools(self) -> dict[str, tuple[list[Part], list[Part]]]:
        """Return each label's real and rendered phrases."""
        pools: dict[str, tuple[list[Part], list[Part]]] = defaultdict(lambda: ([], []))
        fonts = [font for font in FONTS if _font_fold(font) in (self.fold, EVERY_FOLD)]
        rendered = [part for font in fonts for part in font_parts(font, self.renders)]
        for side, parts in enumerate((self.real, rendered)):
            for part in parts:
                if part.kind == "solo":
                    pools[part.label][side].append(part)
        return dict(pools)

    @cached_property
    def _backings(self) -> list[Array]:
        tracks = [c for c in self.music if c.facts.fold == self.fold and c.facts.kind == "band"]
        # A singer in the backing would take the lead, so music that seldom has one is favoured.
        unsung = {"ambient", "classical", "electronic", "jazz"}
        chances = np.array([6.0 if set(c.facts.genres) <= unsung else 1 for c in tracks])
        picks = np.random.default_rng(self.fold).choice(
            len(tracks), _BACKING_TRACKS, replace=False, p=chances / chances.sum()
        )
        return [samples_of(tracks[pick].path, 2, 16) for pick in picks]

    def _accompaniment(self, lead: str, random: np.random.Generator) -> list[Part]:
        seats = _ENSEMBLES[random.integers(len(_ENSEMBLES))]
        taken = {str(random.choice(who.split())) for odds, who in seats if random.random() < odds}
        return [self._draw(label, random) for label in sorted(taken - {lead} & set(self._pools))]

    def _draw(self, label: str, random: np.random.Generator) -> Part:
        real, rendered = self._pools[label]
        pool = real if real and (not rendered or random.random() < _REAL_SHARE) else rendered
        return pool[random.integers(len(pool))]


def synthetic_batches(clips: list[Listed], music: list[Listed], renders: Path) -> list[Batch]:
    """Return the solos and mixes of every fold, and each font's solos."""
    batches = [
        Batch(f"font-{font.name}", _font_fold(font), partial(_font_solos, font, renders))
        for font in FONTS
    ]
    batches.append(Batch("font-gs", EVERY_FOLD, _gs_solos))
    for fold in range(len(FOLDS)):
        stage = Stage(fold, clips, music, renders)
        batches.append(Batch(f"solos-{fold}", fold, stage.solos))
        batches.append(Batch(f"mixes-{fold}-0", fold, stage.mixes))
    return batches


def finished(samples: Array, random: np.random.Generator) -> Clip:
    """Return the samples as recorded elsewhere, and perhaps through a low-rate codec."""
    samples = recorded_elsewhere(samples, random)
    if random.random() >= _CODED_SHARE:
        return Clip(samples, RATE)
    file = io.BytesIO()
    peaked = 0.9 * samples / np.abs(samples).max()
    encode(file, peaked, RATE, *_CODECS[random.integers(len(_CODECS))])
    with av.open(io.BytesIO(file.getvalue()), "r") as coded:
        frames = list(coded.decode(audio=0))
    decoded = np.concatenate([frame.to_ndarray()[0] for frame in frames]).astype(np.float32)
    return Clip(resample(decoded, frames[0].sample_rate, RATE)[: len(samples)], RATE)


def _font_fold(font: Font) -> int:
    [fold] = {fold_of(source) for source in font.borrows} or {EVERY_FOLD}
    return fold


def _font_solos(font: Font, renders: Path, random: np.random.Generator) -> Sounds:
    return _solos(font_parts(font, renders), random)


def _gs_solos(random: np.random.Generator) -> Sounds:
    fonts = [font for font in FONTS if font.name in _GS_FONTS]
    return _solos([part for font in fonts for part in gs_parts(font, random)], random)


def _solos(parts: Sequence[Part], random: np.random.Generator) -> Sounds:
    for part in parts:
        kind = part.kind if part.label not in ("brass", "choir", "strings") else "band"
        facts = Facts(kind, part.label, (part.label,), True, part.source, part.recording)
        samples = detuned(part.samples.astype(np.float32), random.uniform(-1, 0.5))[:LENGTH]
        yield [finished(samples, random)], facts


def _played(part: Part, random: np.random.Generator) -> Array:
    return np.resize(detuned(part.samples.astype(np.float32), random.uniform(-1.5, 0.5)), LENGTH)


def _gain(decibels_under: float) -> float:
    return float(10 ** (-decibels_under / 20))

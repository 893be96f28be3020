"""Speech, sound effects and noise, as found and altered. A speaker or an effect has one fold."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np

from earmark.models.arrays import Array
from earmark.models.audio.clip import Clip
from earmark.models.training.augmentation.effects import RATE, detuned
from research.shipped.instrument_wide.audio.mixes import finished
from research.shipped.instrument_wide.audio.parts import LENGTH
from research.shipped.instrument_wide.audio.recordings import FOLDS, Listed, fold_of
from research.shipped.instrument_wide.audio.sounds import EVERY_FOLD, Batch, Facts, Sounds
from research.shipped.screen_data import spoken
from research.synthesis import noises
from research.synthesis.batches import samples_of
from research.synthesis.packages import PROMPTS, STAMPS
from research.synthesis.phrases import over_backing

_SPEAKERS = {
    "prompts": ("en", "fr", "it", "ru"),
    "words": ("be", "bg", "ca", "da", "el", "es", "fr", "lt", "nl", "ro", "ru"),
}
_AS_FOUND, _ALTERED = 10, 40  # clips of each speaker
_OVER_MUSIC_SHARE = 0.25
_COPIES_OF_AN_EFFECT = 4
_OF_EACH_NOISE = 130


def not_music_batches(music: Sequence[Listed]) -> list[Batch]:
    """Return a batch for each speaker, one of effects for each fold, and one of noises."""
    speakers = [(source, code) for source, codes in _SPEAKERS.items() for code in codes]
    batches = [Batch("noises", EVERY_FOLD, _noises)]
    for index, (source, code) in enumerate(speakers):
        fold = index % len(FOLDS)
        tracks = [clip.path for clip in music if clip.facts.fold == fold]
        batches.append(Batch(f"{source}-{code}", fold, partial(_speech, source, code, tracks)))
    effects = [
        path
        for path in sorted(STAMPS.rglob("*.ogg"))
        if "_desc" not in path.name and not {"symbols", "music"} & set(path.parts)
    ]
    for fold in range(len(FOLDS)):
        own = [path for path in effects if fold_of(path.stem) == fold]
        batches.append(Batch(f"effects-{fold}", fold, partial(_effects, own)))
    return batches


def _speech(source: str, code: str, tracks: list[Path], random: np.random.Generator) -> Sounds:
    found = (
        PROMPTS.glob(f"{code}_*_*/*.g722")
        if source == "prompts"
        else STAMPS.rglob(f"*_desc_{code}.ogg")
    )
    paths = [p for p in sorted(found) if not any(w in p.name for w in ("beep", "tone", "monk"))]
    said = [spoken(paths[pick]) for pick in random.permutation(len(paths))[:50]]
    said = [words for words in said if len(words) > RATE // 4]
    speaker = f"{source}-{code}"
    for words in sorted(said, key=len)[-_AS_FOUND:]:
        yield [Clip(words, RATE)], Facts("speech", source=source, recording=speaker, real=True)
    for _ in range(_ALTERED):
        samples = _sentence(said, random)
        over_music = random.random() < _OVER_MUSIC_SHARE
        if over_music:
            bed = samples_of(tracks[random.integers(len(tracks))], 5, 3)
            samples = over_backing(samples, bed, random.uniform(12, 25))
        facts = Facts("speech", complete=not over_music, source=source, recording=speaker)
        yield [finished(samples, random)], facts


def _sentence(said: list[Array], random: np.random.Generator) -> Array:
    joined = np.zeros(0)
    while len(joined) < 2 * LENGTH:
        pause = np.zeros(random.integers(RATE // 6))
        joined = np.concatenate([joined, said[random.integers(len(said))], pause])
    return detuned(joined[random.integers(LENGTH // 2) :], random.uniform(-2.5, 2))[:LENGTH]


def _effects(paths: list[Path], random: np.random.Generator) -> Sounds:
    for path in paths:
        sound = samples_of(path)
        yield [Clip(sound, RATE)], Facts("other", source="effects", recording=path.stem, real=True)
        for _ in range(_COPIES_OF_AN_EFFECT):
            once = np.pad(
                detuned(sound, random.uniform(-3, 3)), (0, int(random.integers(RATE // 2)))
            )
            facts = Facts("other", source="effects", recording=path.stem)
            yield [finished(np.resize(once, LENGTH), random)], facts


def _noises(random: np.random.Generator) -> Sounds:
    for make in (noises.noise, noises.pure_tone, noises.chirping):
        for _ in range(_OF_EACH_NOISE):
            sound = make(random)
            clip = finished(sound, random) if random.random() < 0.5 else Clip(sound, RATE)
            yield [clip], Facts("other", source="synthetic", recording=make.__name__)

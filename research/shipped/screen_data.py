"""The screens' training audio: bands, solos, single notes, speech and other sounds."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import av
import numpy as np

from earmark.models.arrays import Array
from earmark.models.audio.clip import Clip
from earmark.models.errors import EarmarkError
from earmark.models.networks.musicnn.forward import load_network
from earmark.models.networks.musicnn.listening import listen
from earmark.models.settings import AnalysisSettings
from earmark.models.training.augmentation.effects import (
    RATE,
    detuned,
    recorded_elsewhere,
    unit_level,
)
from earmark.models.training.data.examples import Example
from research.synthesis import noises
from research.synthesis.batches import Batch, Sounds, make_all, samples_of
from research.synthesis.packages import PROMPTS, STAMPS
from research.synthesis.phrases import SECONDS

_LENGTH = round(SECONDS * RATE)
_CLIPS_PER_SPEAKER = 90
_CLIPS_PER_NOISE = 250
_CLIPS_PER_EFFECT = 5
_MOST_OF_A_KIND = 2200
_PROMPT_SPEAKERS = ("en", "fr", "it", "ru")
_STAMP_SPEAKERS = ("be", "bg", "ca", "da", "el", "es", "fr", "ro", "ru")


def screen_audio(
    music: Sequence[Example], instruments: Sequence[Example], jobs: int | None
) -> list[Example]:
    """Return clips labelled by kind. An artist, a player or a speaker is a group."""
    artists: dict[str, list[Example]] = {}
    for example in music:
        artists.setdefault(example.group or example.path.stem, []).append(example)
    makers: dict[str, Callable[[np.random.Generator], Sounds]]
    makers = {f"music-{i}": partial(_music, tracks) for i, tracks in enumerate(artists.values())}
    for language in _PROMPT_SPEAKERS:
        prompts = sorted(PROMPTS.glob(f"{language}_*_*/*.g722"))
        makers[f"prompts-{language}"] = partial(_speech, prompts)
    for language in _STAMP_SPEAKERS:
        makers[f"words-{language}"] = partial(
            _speech, sorted(STAMPS.rglob(f"*_desc_{language}.ogg"))
        )
    for index, path in enumerate(sorted(STAMPS.rglob("*.ogg"))):
        if "_desc" not in path.name and not {"symbols", "music"} & set(path.parts):
            makers[f"effects-{index}"] = partial(_effect, path)
    for index in range(5):
        makers[f"synthetic-{index}"] = _synthetic
    batches = [
        Batch(f"screen/{name}", make, Example(Path(), "", name, name.partition("-")[0]))
        for name, make in makers.items()
    ]
    made = [*make_all(batches, "Kinds of sound", jobs), *_played(instruments)]
    return [replace(example, synthetic=False, origin=None) for example in made]


def _played(instruments: Sequence[Example]) -> list[Example]:
    random, played = np.random.default_rng(0), []
    for kind, label in (("note", "note"), ("phrase", "solo")):
        clips = [example for example in instruments if example.extra["kind"] == kind]
        for index in random.permutation(len(clips))[:_MOST_OF_A_KIND]:
            played.append(replace(clips[index], label=label, group=clips[index].source))
    return played


def _music(tracks: list[Example], random: np.random.Generator) -> Sounds:
    settings = AnalysisSettings()
    for track in tracks:
        for _ in range(2):
            samples, kind = samples_of(track.path, random.uniform(0, 26), SECONDS), "band"
            if track.label in ("blues", "classical", "jazz"):  # model-labelled: some are solos
                heard = listen(Clip(samples, RATE), "mtt", settings).tags[0]
                tags = dict(zip(load_network("mtt", settings).tags, heard, strict=True))
                if max(tags["piano"], tags["harpsichord"], tags["guitar"], 3 * tags["solo"]) > 0.65:
                    kind = "solo"
            yield _perhaps_altered(samples, random), kind, kind


def _speech(paths: list[Path], random: np.random.Generator) -> Sounds:
    paths = [
        path for path in paths if not any(word in path.name for word in ("beep", "tone", "monk"))
    ]
    for _ in range(_CLIPS_PER_SPEAKER):
        joined = np.zeros(0)
        while len(joined) < 2 * _LENGTH:
            words = spoken(paths[random.integers(len(paths))])
            joined = np.concatenate([joined, words, np.zeros(random.integers(RATE // 6))])
        samples = detuned(joined[random.integers(_LENGTH // 2) :], random.uniform(-2.5, 2))
        yield _perhaps_altered(samples[:_LENGTH], random), "speech", "speech"


def spoken(path: Path) -> Array:
    """Return a recording without the silence around it."""
    if path.suffix == ".g722":  # raw, with nothing in it to be recognised by
        with av.open(str(path), format="g722") as file:
            samples = np.concatenate([frame.to_ndarray()[0] for frame in file.decode(audio=0)])
    else:
        try:
            samples = samples_of(path)
        except EarmarkError:
            return np.zeros(0)
    samples = unit_level(samples.astype(np.float32))
    loud = np.flatnonzero(np.abs(samples) > 0.2)
    return samples[loud[0] : loud[-1]][: 3 * _LENGTH] if loud.size else samples


def _effect(path: Path, random: np.random.Generator) -> Sounds:
    sound = samples_of(path)
    for _ in range(_CLIPS_PER_EFFECT):
        once = np.pad(detuned(sound, random.uniform(-3, 3)), (0, int(random.integers(RATE // 2))))
        yield _perhaps_altered(np.resize(once, _LENGTH), random), "other", "other"


def _synthetic(random: np.random.Generator) -> Sounds:
    for make in (noises.noise, noises.pure_tone, noises.chirping):
        for _ in range(_CLIPS_PER_NOISE // 5):
            yield _perhaps_altered(make(random), random), "other", "other"


def _perhaps_altered(samples: Array, random: np.random.Generator) -> Array:
    return recorded_elsewhere(samples, random, room=0.4) if random.random() < 0.6 else samples

"""How often the instrument models are confident about audio that is no solo of theirs."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import soundfile

from earmark.models.analysis import analyse
from earmark.models.arrays import Array
from earmark.models.audio.recording import Recording
from earmark.models.options import ClassifyOptions
from earmark.models.training.augmentation.effects import RATE, coloured_noise
from earmark.models.training.data.lists import read_examples
from research.shipped.corpus import Corpus

_MODELS = ("instrument-wide", "instrument-fusion", "instrument-classic")

_Segment = tuple[Path, float, float | None]


def report(corpus: Corpus) -> Iterator[str]:
    """Yield counts of confident answers and of `content` music. No model has met this audio."""
    samples = corpus.folder / "samples"
    unlisted = read_examples(corpus.folder / "instrument" / "unlisted.csv")
    with tempfile.TemporaryDirectory() as scratch:
        sets: dict[str, list[_Segment]] = {
            "Speech": [(samples / "speech.ogg", 0, None), *_cuts(samples / "speech.ogg", 12, 4)],
            **_synthetic(Path(scratch), samples),
            "Notes of banjo, mandolin and electric bass": [
                (example.path, 0, None) for example in unlisted
            ],
            "Bands and an orchestra": [
                *_cuts(samples / "jazz.ogg", 60, 10),
                *_cuts(samples / "folk-song.ogg", 130, 10),
                *_cuts(samples / "string-orchestra.ogg", 40, 10),
            ],
        }
        yield f"| Audio | Clips | Confident: {' | '.join(_MODELS)} | Music: {' | '.join(_MODELS)} |"
        yield f"|{'---|' * (2 + 2 * len(_MODELS))}"
        for title, segments in sets.items():
            counts = np.sum([_answers(*segment) for segment in segments], axis=0).T.ravel()
            yield f"| {title} | {len(segments)} | {' | '.join(map(str, counts))} |"


def _cuts(path: Path, seconds: int, length: int) -> list[_Segment]:
    return [(path, start, length) for start in range(0, seconds, length)]


def _synthetic(folder: Path, samples: Path) -> dict[str, list[_Segment]]:
    random, time = np.random.default_rng(1), np.arange(10 * RATE) / RATE
    bird = Recording(samples / "bird.ogg").read().at(RATE)
    sounds: dict[str, list[Array]] = {
        "Birdsong, once and repeated": [np.tile(bird, count) for count in (1, 2, 4, 10)],
        "Noise": [
            0.1 * coloured_noise(len(time), slope, random) for slope in np.linspace(-1, 2, 7)
        ],
        "Test tones": [
            0.3 * np.sin(2 * np.pi * hertz * time) for hertz in (60, 220, 440, 1000, 4000)
        ],
    }
    written: dict[str, list[_Segment]] = {title: [] for title in sounds}
    for title, clips in sounds.items():
        for index, clip in enumerate(clips):
            soundfile.write(path := folder / f"{title}{index}.wav", clip, RATE)
            written[title].append((path, 0, None))
    return written


def _answers(path: Path, start: float, duration: float | None) -> list[tuple[bool, bool]]:
    """Return whether each model is confident of anything but a voice, and if it hears music."""
    answers = []
    for name in _MODELS:
        options = ClassifyOptions.model_validate(
            {
                "tasks": ["instrument"],
                "instrument_model": name,
                "start": start,
                "duration": duration,
            }
        )
        result = analyse(path, options)
        assert result.instrument
        assert result.content
        solo = result.instrument.confident and result.instrument.label != "voice"
        answers.append((solo, result.content.label == "music"))
    return answers

"""Whether an answer depends on the codec, on 10 s clips by artists that were held out.

Six genres were learned from Opus alone. A model that had learned the codec would give them more
often for Opus than for the same music in another form.
"""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from earmark.models.audio.clip import Clip
from earmark.models.audio.recording import Recording
from earmark.models.recipes import make_recipe
from earmark.models.training.augmentation.effects import encode
from earmark.models.training.data.lists import read_examples
from research.accuracy.genre.scores import heading, row, runnable, share
from research.shipped.corpus import Corpus
from research.shipped.genre import plan as genre
from research.shipped.genre.mixed_library import mixed_clips

_OPUS_ONLY = ("ambient", "folk", "latin", "punk", "soul", "world")
_FULL_BAND = ("jazz.ogg", "folk-song.ogg", "string-orchestra.ogg")
_CLIPS, _SECONDS = 60, 10
_OPUS, _MP3 = (16_000, "ogg", "libopus", 20_000), (22_050, "mp3", "libmp3lame", 32_000)


def report(corpus: Corpus) -> Iterator[str]:
    """Yield how often the label survives each change, and how often it is an Opus-only genre."""
    lossless = read_examples(corpus.folder / "genre" / "lossless.csv")
    mixed = mixed_clips(corpus)[::23][:_CLIPS]
    gtzan = [example for example in corpus.music if example.split == "test"][::5][:_CLIPS]
    clean = [_first(example.path) for example in lossless]
    for name in _FULL_BAND:
        clean += list(Recording(corpus.folder / "samples" / name).windows())[:4]
    changes = {
        "Lossless or full band, to Opus": (clean, _OPUS),
        "GTZAN's MP3, to Opus": ([_first(example.path) for example in gtzan], _OPUS),
        "The library's Opus, to MP3": ([_first(example.path) for example in mixed], _MP3),
    }
    pairs = {title: (c, [_encoded(x, *codec) for x in c]) for title, (c, codec) in changes.items()}
    artists = {example.group.lower() for example in (*lossless, *mixed, *gtzan)}
    yield heading("Model", "Change", "Clips", "Same label", "Opus-only genres: before", "after")
    for name in runnable("genre-wide", "genre-lite"):
        recipe = make_recipe(name)
        data = genre.described(recipe, corpus)
        fitted = data.training_set(
            [i for i, e in enumerate(data.examples) if e.group not in artists]
        )
        arrays, labels = recipe.fit(fitted), np.array(fitted.labels)
        for title, pair in pairs.items():
            before, after = (
                labels[
                    recipe.score(arrays, [recipe.extract(clip) for clip in clips]).argmax(axis=1)
                ]
                for clips in pair
            )
            counts = [np.isin(answers, _OPUS_ONLY).sum() for answers in (before, after)]
            yield row(name, title, len(before), share(before == after), *counts)


def _first(path: Path) -> Clip:
    return Recording(path).read(0, _SECONDS)


def _encoded(clip: Clip, rate: int, container: str, codec: str, bit_rate: int) -> Clip:
    samples = clip.at(rate)
    with tempfile.NamedTemporaryFile() as file:
        encode(file.file, 0.9 * samples / np.abs(samples).max(), rate, container, codec, bit_rate)
        file.flush()
        return Recording(file.name).read()

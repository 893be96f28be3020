"""Whether a changed copy of a whole song finds that song, among all the reserved artists' music."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from earmark.app.library.similar.copies import File, is_copy
from earmark.app.library.state.index import Record
from earmark.models.audio.recording import Recording
from earmark.models.recipes import make_recipe
from earmark.models.training.augmentation.effects import encode
from research.accuracy.genre.scores import heading, row, runnable, share
from research.accuracy.similarity.pools import held_out
from research.shipped.corpus import Corpus
from research.shipped.genre.music import MIXED, SONGS
from research.shipped.similarity import plan

_ENCODED_SONGS = 20
_ENCODINGS = {
    "MP3 at 48 kb/s": (1.0, 22_050, "mp3", "libmp3lame", 48_000),
    "Opus at 24 kb/s": (1.0, 16_000, "ogg", "libopus", 24_000),
    "WAV, 26 dB quieter": (0.05, 22_050, "wav", "pcm_s16le", 0),
}
_EXCERPT_SECONDS = 30


def report(corpus: Corpus) -> Iterator[str]:
    """Yield how often the song is the nearest, and how often the commands take it for a copy."""
    names = runnable(*reversed(plan.NAMES))
    recipe = make_recipe(names[0])  # the best model's bags hold the other's too
    pools = {
        name: plan.pool_of(held_out(name, corpus)[0], (*MIXED, SONGS, "deam")) for name in names
    }
    vectors = {name: held_out(name, corpus)[1](pools[name].bags) for name in names}
    clips = pools[names[0]].examples
    songs = [number for number, clip in enumerate(clips) if clip.source == SONGS]
    yield f"The pool has {len(clips)} tracks.\n"
    yield heading("Change", "Songs", *names, "Least similarity", "Known as a copy")
    for title in (*_ENCODINGS, f"The middle {_EXCERPT_SECONDS} s"):
        chosen = songs[:: len(songs) // _ENCODED_SONGS] if title in _ENCODINGS else songs
        nearest: dict[str, list[bool]] = {name: [] for name in names}
        similarities, copies = [], []
        for number in chosen:
            with tempfile.TemporaryDirectory() as folder:
                song, path = Recording(clips[number].path), Path(folder, "copy")
                if title in _ENCODINGS:
                    windows = _encoded(song, path, *_ENCODINGS[title]).excerpt()
                else:
                    start = max(0, song.duration - _EXCERPT_SECONDS) / 2
                    windows = song.excerpt(start, _EXCERPT_SECONDS)
                bag = recipe.describe(windows)
                alike = {n: vectors[n] @ held_out(n, corpus)[1]([bag])[0] for n in names}
                for name in names:
                    nearest[name].append(alike[name].argmax() == number)
                similarities.append(float(alike[names[0]][number]))
                if title in _ENCODINGS:
                    copies.append(is_copy(_file(clips[number].path), _file(path), similarities[-1]))
        shares = [share(np.array(hits)) for hits in nearest.values()]
        yield row(title, len(chosen), *shares, f"{min(similarities):.2f}", share(np.array(copies)))


def _encoded(
    song: Recording, path: Path, gain: float, rate: int, container: str, codec: str, bit_rate: int
) -> Recording:
    samples = song.read().at(rate)
    with path.open("wb") as file:
        encode(file, 0.9 * gain * samples / np.abs(samples).max(), rate, container, codec, bit_rate)
    return Recording(path)


def _file(path: Path) -> File:
    return File(str(path), Record(audio=str(path), duration=Recording(path).duration))

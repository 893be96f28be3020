"""The recordings and the synthetic audio from which tempo and key are learned."""

import csv
import zlib
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from earmark.models.arrays import Array
from earmark.models.errors import EarmarkError, ErrorCode
from earmark.models.labels.keys import KEYS
from earmark.models.names import Task
from earmark.models.recipes._ranked import NONE
from earmark.models.training.augmentation.effects import RATE, detuned, recorded_elsewhere
from earmark.models.training.data.examples import Example
from research.shipped.corpus import Corpus
from research.shipped.screen_data import spoken
from research.synthesis import songs, unmetered
from research.synthesis.batches import Batch, Sounds, make_all, samples_of
from research.synthesis.packages import PROMPTS

Labelled = tuple[Array, str, str]
"""Samples, their tempo and their key. Each label may be `NONE`, or empty where it is unknown."""
Maker = Callable[[np.random.Generator, float], Labelled]

_SPEAKERS = ("en", "fr", "it", "ru")
_BATCHES = 5
_SHORTEST, _LONGEST = 5.0, 13.0  # seconds


def reserved(example: Example) -> bool:
    """Return whether a clip's artist is in the half on which no setting was chosen."""
    return zlib.crc32(example.group.encode()) % 2 == 1


def listed_clips(corpus: Corpus, table: str, column: str, source: str) -> list[Example]:
    """Return the clips of a list in genre/ that have a label in `column`, grouped by artist."""
    folder = corpus.folder / "genre"
    with (folder / table).open(newline="", encoding="utf-8") as file:
        return [
            Example(folder / row["path"], row[column], row["group"] or row["path"], source)
            for row in csv.DictReader(file)
            if row[column]
        ]


def synthetic_clips(corpus: Corpus, task: Task) -> list[Example]:
    """Return the synthetic clips that have a label for tempo or key. A batch is a group."""
    drums = [example.path for example in corpus.notes if example.label == "drums"]
    makers: dict[str, tuple[Maker, int]] = {
        "loops": (partial(_played, songs.song), 70),
        "triple_time": (partial(_played, songs.triple_time), 36),
        "chords": (partial(_played, songs.chord_sequence), 32),
        "clicks": (partial(_played, songs.metronome), 28),
        "drums": (partial(_drums, drums), 22),
        "drones": (_drone, 22),
        "beating": (partial(_shapeless, unmetered.beating), 22),
        "noise": (partial(_shapeless, unmetered.weather), 8),
        "free_time": (_free_time, 26),
    }
    batches = {
        f"{kind}-{index}": (kind, *maker)
        for kind, maker in makers.items()
        for index in range(_BATCHES)
    } | {f"speech-{own}": ("speech", partial(_speech, _prompts(own)), 18) for own in _SPEAKERS}
    work = [
        Batch(f"tempo-key-2/{name}", partial(_sounds, *how), Example(Path(), "", name, "synthetic"))
        for name, how in batches.items()
    ]
    place = (Task.TEMPO, Task.KEY).index(task)
    clips = make_all(work, "Synthetic rhythms and chords", corpus.jobs)
    return [replace(clip, label=own) for clip in clips if (own := clip.label.split("|")[place])]


def _sounds(kind: str, make: Maker, count: int, random: np.random.Generator) -> Sounds:
    for _ in range(count):
        samples, tempo, key = make(random, random.uniform(_SHORTEST, _LONGEST))
        if random.random() < 0.5:
            samples = recorded_elsewhere(samples, random, room=0.5)
        yield samples, f"{tempo}|{key}", kind


def _played(
    play: Callable[..., songs.Song], random: np.random.Generator, seconds: float
) -> Labelled:
    song = play(random, seconds)
    key = NONE if song.tonic is None else KEYS[2 * song.tonic + song.minor]
    return song.samples, f"{song.bpm:.3f}" if song.bpm else "", key


def _drums(hits: Sequence[Path], random: np.random.Generator, seconds: float) -> Labelled:
    """Play a drum machine or four recorded hits, whose roles and so whose tempo are unclear."""
    if random.random() < 0.6:
        return _played(partial(songs.song, pitched=False), random, seconds)
    kit = [samples_of(hits[index]) for index in random.integers(len(hits), size=4)]
    return songs.song(random, seconds, pitched=False, kit=kit).samples, "", NONE


def _drone(random: np.random.Generator, seconds: float) -> Labelled:
    notes = int(random.integers(1, 5))
    return unmetered.drone(random, seconds, notes=notes), NONE, NONE if notes < 3 else ""


def _shapeless(make: Callable[..., Array], random: np.random.Generator, seconds: float) -> Labelled:
    return make(random, seconds), NONE, NONE


def _free_time(random: np.random.Generator, seconds: float) -> Labelled:
    pitched = random.random() < 0.7
    return unmetered.free_time(random, seconds, pitched=pitched), NONE, "" if pitched else NONE


def _prompts(language: str) -> list[Path]:
    paths = sorted(PROMPTS.glob(f"{language}_*_*/*.g722"))
    if not paths:
        raise EarmarkError(
            ErrorCode.INVALID_REQUEST,
            f"The speech is missing. Run: apt-get install asterisk-core-sounds-{language}-g722",
        )
    return [path for path in paths if "beep" not in path.name and "tone" not in path.name]


def _speech(paths: Sequence[Path], random: np.random.Generator, seconds: float) -> Labelled:
    speech = np.zeros(0)
    while len(speech) < seconds * RATE:
        pause = np.zeros(random.integers(RATE // 3))
        speech = np.concatenate([speech, spoken(paths[int(random.integers(len(paths)))]), pause])
    return detuned(speech[: round(seconds * RATE)], random.uniform(-3, 2)), NONE, NONE

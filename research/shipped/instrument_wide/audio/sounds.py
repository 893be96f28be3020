"""Labelled sounds in batches, and their features, which are cached by the batch's name."""

import json
import zlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from earmark.models.arrays import Bag
from earmark.models.atomic import replacing
from earmark.models.audio.clip import Clip
from earmark.models.recipes.base import join_bags
from earmark.models.training.parallel import run_all

UNLISTED = "unlisted"
"""The lead of a sound whose instrument is none of the 32."""

FONT_SOURCE = "fonts"
"""The sound fonts share many samples, so together they weigh as one source."""

EVERY_FOLD = -1
"""The fold of synthetic audio that holds no real clip, and so is trained on in every fold."""


@dataclass(frozen=True)
class Facts:
    """What is known about a sound.

    `kind` is one of the screen's. `lead` plays alone or leads, and is empty if unknown. `parts`
    all play; unless `complete`, others may too. `recording` names the player, song or artist.
    A sound is `real` if it is a recording as it was found, or a 3 s `excerpt` of one. A record's
    `style` is its maker's label, and `file` its path.
    """

    kind: str
    lead: str = ""
    parts: tuple[str, ...] = ()
    complete: bool = True
    source: str = ""
    recording: str = ""
    real: bool = False
    genres: tuple[str, ...] = ()
    fold: int = EVERY_FOLD
    excerpt: bool = False
    style: str = ""
    file: str = ""

    @property
    def finished_music(self) -> bool:
        """Whether it is a record from a genre list, whose instruments nobody has noted."""
        return self.real and not self.complete and self.kind == "band"

    @property
    def scorable(self) -> bool:
        """Whether it is real, or a mix of known parts with a real one in the lead."""
        return self.real or (self.kind == "band" and self.complete and self.source != FONT_SOURCE)


Sounds = Iterator[tuple[Sequence[Clip], Facts]]
"""Each sound's windows, and what is known about it."""

Heard = list[tuple[Bag, Facts]]
"""Each sound's features, and what is known about it."""


@dataclass(frozen=True)
class Batch:
    """Sounds whose real audio all comes from one fold. The name seeds `make`."""

    name: str
    fold: int
    make: Callable[[np.random.Generator], Sounds]

    def sounds(self) -> Sounds:
        """Yield the audible sounds, the same ones every time."""
        for windows, facts in self.make(np.random.default_rng(zlib.crc32(self.name.encode()))):
            if not any(window.silent for window in windows):
                yield windows, replace(facts, fold=self.fold)


Describer = Callable[[Sequence[Clip]], Bag]


def describe_batches(
    batches: Sequence[Batch], describe: Describer, folder: Path, jobs: int | None
) -> Heard:
    """Return every sound's features. After a change to a batch or to `describe`, clear `folder`."""
    described = run_all(partial(_describe, describe, folder), batches, folder.name, jobs)
    return [sound for batch in described for sound in batch]


def _describe(describe: Describer, folder: Path, batch: Batch) -> Heard:
    path = folder / f"{batch.name}.npz"
    if not path.exists():
        heard = [(describe(clips), facts) for clips, facts in batch.sounds()]
        joined = join_bags([bag for bag, _ in heard]) if heard else {}
        index = [({key: len(rows) for key, rows in bag.items()}, asdict(f)) for bag, f in heard]
        with replacing(path, durable=False) as file:
            halved = {key: rows.astype(np.float16) for key, rows in joined.items()}
            np.savez(file, allow_pickle=False, index=json.dumps(index).encode(), **halved)
    with np.load(path) as stored:
        arrays = dict(stored)
    heard = []
    for counts, fields in json.loads(arrays.pop("index").item()):
        bag = {key: arrays[key][:count] for key, count in counts.items()}
        arrays = {key: arrays[key][count:] for key, count in counts.items()}
        lists = {name: tuple(fields[name]) for name in ("parts", "genres")}
        heard.append((bag, Facts(**fields | lists)))
    return heard

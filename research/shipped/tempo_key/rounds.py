"""The features of whole songs by window, so that any length of listening can be replayed."""

from collections.abc import Sequence
from functools import partial
from itertools import chain
from pathlib import Path

import numpy as np

from earmark.models.arrays import Bag
from earmark.models.atomic import replacing
from earmark.models.audio.recording import Recording
from earmark.models.recipes import make_recipe
from earmark.models.recipes.base import join_bags
from earmark.models.training.data.examples import Example
from earmark.models.training.extraction import Dataset, cache_folder, content_digest
from earmark.models.training.parallel import run_all

NAMES = ("tempo-classic", "key-classic")


def describe_whole(name: str, songs: Sequence[Example], jobs: int | None) -> Dataset:
    """Return the rows of every window, in the order of the track.

    `round` is 0 for the windows that every task hears, and rises in the order of further listening.
    """
    paths = [song.path for song in songs]
    found = list(run_all(partial(_cached, name), paths, "Features of whole songs", jobs))
    return Dataset(list(songs), [bag for _, bag in found], [digest for digest, _ in found], [])


def after(bag: Bag, further: int) -> Bag:
    """Return the rows that have been heard after some windows beyond the first ones."""
    order = np.argsort(bag["round"], kind="stable")
    heard = np.sort(order[: np.count_nonzero(bag["round"] == 0) + further])
    return {name: rows[heard] for name, rows in bag.items()}


def _cached(name: str, path: Path) -> tuple[str, Bag]:
    digest = content_digest(path)
    files = {own: cache_folder(make_recipe(own)) / f"{digest}-whole.npz" for own in NAMES}
    if not files[name].exists():
        for own, bag in _described(path).items():
            with replacing(files[own], durable=False) as file:
                np.savez(file, allow_pickle=False, **bag)
    with np.load(files[name]) as stored:
        return digest, dict(stored)


def _described(path: Path) -> dict[str, Bag]:
    """Describe a song for both recipes at once, since decoding is most of the work."""
    recording = Recording(path)
    first = recording.excerpt()
    parts: dict[str, dict[float, Bag]] = {name: {} for name in NAMES}
    for number, window in chain(((0, own) for own in first), enumerate(recording.beyond(first), 1)):
        for name, own in parts.items():
            rows = make_recipe(name).extract(window)
            own[window.start] = rows | {"round": np.full(len(rows["seconds"]), number)}
    return {name: join_bags([own[start] for start in sorted(own)]) for name, own in parts.items()}

"""A playlist that starts at a song, and perhaps ends at another."""

import os
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from earmark.app.library.errors import RunError
from earmark.app.library.similar.copies import File, is_copy
from earmark.app.library.similar.library import Library, Song, Tracks, check_sources, opened
from earmark.app.library.similar.route import TEMPO_RATIO, Stops, best_route, steps_to_end
from earmark.app.library.similar.search import some_tracks
from earmark.app.library.similar.tracks import Neighbour, described, key_of, tempo_of, with_title
from earmark.models.arrays import Array
from earmark.models.errors import EarmarkError, ErrorCode
from earmark.models.labels.artists import artist_key
from earmark.models.labels.keys import KEYS

_FEWEST_CANDIDATES = 300
_CANDIDATES_PER_TRACK = 8
_WAYPOINTS = 9
_RULE = f"in a compatible key and within {TEMPO_RATIO - 1:.0%} of the tempo"


class Playlist(NamedTuple):
    """The tracks in order, and where they fall short of what was asked."""

    tracks: list[Neighbour]
    notes: list[str]


def make_playlist(
    song: Path,
    sources: Sequence[Path],
    *,
    to: Path | None = None,
    tracks: int = 20,
    harmonic: bool = False,
    scan: bool = True,
    model: str | None = None,
    jobs: int | None = None,
) -> Playlist:
    """Return up to `tracks` tracks, the songs included. With `harmonic`, no step ever clashes.

    Raises RunError if the library allows no such playlist at all.
    """
    check_sources(sources)
    with opened(model=model, jobs=jobs) as library:
        ends = [library.song(path) for path in (song, to) if path]
        if to and is_copy(ends[0].file, ends[1].file, float(ends[0].vector @ ends[1].vector)):
            detail = "--to names the same song that the playlist starts with. Name another."
            raise EarmarkError(ErrorCode.INVALID_REQUEST, detail)
        found = some_tracks(library, sources, scan=scan)
        order, size = _by_promise(found, ends), _FEWEST_CANDIDATES + _CANDIDATES_PER_TRACK * tracks
        while True:  # the nearest tracks mostly suffice, and only they need a tempo and a key
            candidates = _Candidates(library, found, ends, order[:size], harmonic)
            route = candidates.route(tracks)
            if size >= len(order) or (len(route) == tracks and not candidates.repeats(route)):
                break
            size *= 4
        if len(route) < 2:
            raise RunError(candidates.why_none())
        chosen = candidates.described(route)
    notes = []
    if len(route) < tracks:
        cause = f"no longer chain was found with each step {_RULE}"
        cause = cause if harmonic else "the library has no more songs"
        notes.append(f"Only {len(route)} of {tracks} tracks: {cause}.")
    if repeats := candidates.repeats(route):
        times = "once" if repeats == 1 else f"{repeats} times"
        notes.append(f"An artist plays twice in a row {times}, as no other track fits there.")
    return Playlist(chosen, notes)


def _by_promise(found: Tracks, ends: Sequence[Song]) -> Array:
    """Return the rows, with those first that are among the nearest to any point of the way."""
    shares = np.linspace(0, 1, _WAYPOINTS if len(ends) > 1 else 1, dtype=np.float32)
    points = np.outer(ends[0].vector, 1 - shares) + np.outer(ends[-1].vector, shares)
    ranks = np.full(len(found.paths), len(found.paths))
    for similarities in found.similarities(points).T:
        order = np.argsort(-similarities)
        ranks[order] = np.minimum(ranks[order], np.arange(len(order)))
    return np.argsort(ranks, kind="stable")


class _Candidates:
    """The songs, and then some tracks of the library."""

    def __init__(
        self, library: Library, found: Tracks, ends: Sequence[Song], rows: Array, harmonic: bool
    ) -> None:
        self._library, self._fixed, self._harmonic = library, len(ends), harmonic
        self._paths = [*(end.path for end in ends), *(found.paths[row] for row in rows)]
        files = [*(end.file for end in ends), *(library.file(found.reals[row]) for row in rows)]
        self._files = library.completed(files) if harmonic else files
        records = [file.record for file in self._files]
        self._usable = np.zeros(len(records), bool)
        present = [row for row, file in enumerate(files) if os.path.isfile(file.real)]
        self._usable[list({records[row].audio: row for row in reversed(present)}.values())] = True
        names = [artist_key(record.tags.artist) if record.tags else "" for record in records]
        numbers = np.unique(names, return_inverse=True)[1]
        artists = np.where(np.array(names) == "", -1 - np.arange(len(names)), numbers)
        keys = octaves = None
        if harmonic:
            labels, tempi = ([of(record)[0] for record in records] for of in (key_of, tempo_of))
            self._usable &= [all(pair) for pair in zip(labels, tempi, strict=True)]
            keys = np.array([KEYS.index(label or KEYS[0]) for label in labels])
            octaves = np.log2([tempo or 1 for tempo in tempi])
        vectors = np.vstack([*(end.vector for end in ends), found.vectors(rows)])
        self._stops = Stops(vectors, artists, len(ends) > 1, keys, octaves)

    def route(self, length: int) -> list[int]:
        """Return the best route in which no recording comes twice."""
        while True:  # telling copies takes a decoding, so only the tracks of a route are compared
            route = best_route(self._stops, self._usable, length)
            if not (copies := self._copies_in(route)):
                return route
            self._usable[copies] = False

    def repeats(self, route: Sequence[int]) -> int:
        """Return how often an artist follows itself."""
        return sum(bool(a == b) for a, b in pairwise(self._stops.artists[list(route)]))

    def described(self, route: Sequence[int]) -> list[Neighbour]:
        """Return the route's tracks, each with its similarity to the one before."""
        files = self._library.completed([self._files[row] for row in route])
        vectors = self._stops.vectors[list(route)]
        similarities = [1.0, *(float(a @ b) for a, b in pairwise(vectors))]
        return [
            described(self._paths[row], with_title(*file), similarity)
            for row, file, similarity in zip(route, files, similarities, strict=True)
        ]

    def why_none(self) -> str:
        """Say why there is no route."""
        if not self._harmonic:
            return "The library holds no other song, so no playlist was written."
        ends = [described(self._paths[row], self._files[row].record) for row in range(self._fixed)]
        first, *last = (f"{end.title} ({end.bpm or 0:.0f} BPM, {end.key})" for end in ends)
        cure = "Add music, or leave out --harmonic."
        if not last:
            return f"No harmonic playlist: no track can follow {first} {_RULE}. {cure}"
        if np.isfinite(steps := steps_to_end(self._stops, self._usable)[0]):
            cure = f"It takes at least --tracks {steps + 1:.0f}."
        return (
            f"No harmonic playlist: the library cannot lead from {first} to {last[0]} with each "
            f"step {_RULE}. {cure}"
        )

    def _copies_in(self, route: Sequence[int]) -> list[int]:
        kept: list[int] = []
        copies = []
        for row in sorted(route):  # the songs come first, and so stay
            real, record = self._files[row]
            self._files[row] = file = File(real, with_title(real, record))
            similarities = self._stops.vectors[kept] @ self._stops.vectors[row]
            pairs = zip(kept, similarities.tolist(), strict=True)
            if any(is_copy(self._files[other], file, similarity) for other, similarity in pairs):
                copies.append(row)
            else:
                kept.append(row)
        return copies

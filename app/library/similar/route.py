"""The order of a playlist: a beam search for a route of short, even steps through some vectors."""

from dataclasses import dataclass

import numpy as np

from earmark.models.arrays import Array
from earmark.models.labels.keys import KEYS, keys_mix

TEMPO_RATIO = 1.06
"""How far two tempi may differ and still mix, once one is halved or doubled."""

_OCTAVES = (-1, 0, 1)
_REACH = np.log2(TEMPO_RATIO)
_MIXES = np.array([[keys_mix(a, b) for b in KEYS] for a in KEYS])
_STEP = 1.5  # per squared cosine distance
_SAME_ARTIST = 50.0  # more than any step costs, so an artist follows itself only if none other can
_OFF_PACE = 12.0  # per squared share of the way that a track is ahead or behind
_WIDEST, _NARROWEST, _WORK = 200, 8, 30_000_000


@dataclass(frozen=True)
class Stops:
    """The tracks that a route may take. It starts at row 0, and `has_end` makes it end at row 1.

    `artists` holds a number for each artist, and a different one for each track that names none.
    `keys` index KEYS, and `octaves` is log2 of the tempo; both are None unless steps must mix.
    """

    vectors: Array
    artists: Array
    has_end: bool = False
    keys: Array | None = None
    octaves: Array | None = None

    def mix(self, rows: Array) -> Array:
        """Return which tracks may follow each of these, shaped (rows, tracks)."""
        if self.keys is None or self.octaves is None:
            return np.ones((len(rows), len(self.vectors)), bool)
        apart = np.abs(self.octaves[rows, None] - self.octaves)
        in_time = (apart <= _REACH) | (np.abs(apart - 1) <= _REACH)
        mixes: Array = in_time & _MIXES[self.keys[rows]][:, self.keys]
        return mixes


def steps_to_end(stops: Stops, usable: Array) -> Array:
    """Return the fewest steps from each track to the end through `usable` ones; inf for no way."""
    steps = np.full(len(stops.vectors), 1.0)
    if stops.keys is not None and stops.octaves is not None:
        steps[:], reached, count = np.inf, np.array([1]), 0
        while len(reached):
            steps[reached], count = count, count + 1
            reached = reached[reached != 0]  # no route comes back to its start
            near = np.zeros(len(steps), bool)
            for key in np.unique(stops.keys[reached]):
                tempi = stops.octaves[reached[stops.keys[reached] == key]]
                tempi = np.sort(np.add.outer(tempi, _OCTAVES), axis=None)
                rows = np.flatnonzero(_MIXES[key, stops.keys] & usable & np.isinf(steps))
                own = stops.octaves[rows]
                near[rows] |= tempi.searchsorted(own - _REACH) < tempi.searchsorted(own + _REACH)
            reached = np.flatnonzero(near)
    steps[1] = 0
    return steps


def best_route(stops: Stops, usable: Array, length: int) -> list[int]:
    """Return the rows of the best route of `length` tracks, or else of the longest that was found.

    A step costs its squared distance, so that many small steps beat one leap. Each track also pays
    for its distance from the start or, if there is an end, from its place on the way there. The
    list is empty if the end cannot be reached.
    """
    count = len(stops.vectors)
    width = int(np.clip(_WORK // (count * length), _NARROWEST, _WIDEST))
    left = steps_to_end(stops, usable) if stops.has_end else np.zeros(count)
    routes, costs = np.zeros((1, 1), int), np.zeros(1, np.float32)
    best = [] if stops.has_end else [0]
    for place in range(1, length):
        last = routes[:, -1]
        total = _STEP * (1 - stops.vectors[last] @ stops.vectors.T) ** 2 + costs[:, None]
        total += _straying(stops, place / (length - 1))
        total[stops.artists[last, None] == stops.artists] += _SAME_ARTIST
        total[~(stops.mix(last) & usable & (left < length - place))] = np.inf
        np.put_along_axis(total, routes, np.inf, axis=1)
        if stops.has_end:
            if np.isfinite(total[:, 1]).any():
                best = [*routes[total[:, 1].argmin()].tolist(), 1]
            total[:, 1] = np.inf
        parents, rows = _cheapest(total, width)
        if not len(rows):
            break
        routes, costs = np.column_stack([routes[parents], rows]), total[parents, rows]
        if not stops.has_end:
            best = routes[0].tolist()
    return best


def _straying(stops: Stops, share: float) -> Array:
    from_start: Array = stops.vectors @ stops.vectors[0]
    if not stops.has_end:
        return 1 - from_start
    from_end = stops.vectors @ stops.vectors[1]
    way = 0.5 + 0.5 * (from_end - from_start) / max(1 - from_start[1], 1e-3)
    off_line = 1 - (1 - share) * from_start - share * from_end
    straying: Array = off_line + _OFF_PACE * (way - share) ** 2
    return straying


def _cheapest(total: Array, width: int) -> tuple[Array, Array]:
    """Return the cheapest cells, but few in each column: routes that end alike fail alike."""
    each = min(len(total), max(2, width // total.shape[1]))
    columns = np.argsort(total.min(axis=0), kind="stable")[:width]
    parents = np.argsort(total[:, columns], axis=0, kind="stable")[:each].ravel()
    rows = np.tile(columns, each)
    order = np.argsort(total[parents, rows], kind="stable")[:width]
    order = order[np.isfinite(total[parents[order], rows[order]])]
    return parents[order], rows[order]

"""The order of a playlist, on planted vectors."""

from itertools import pairwise, permutations

import numpy as np
import pytest

from earmark.app.library.similar.route import Stops, best_route
from earmark.models.labels.keys import KEYS, keys_mix


def on_an_arc(degrees, **more):
    angles = np.radians(degrees)
    vectors = np.column_stack([np.cos(angles), np.sin(angles)]).astype(np.float32)
    return Stops(vectors, **{"artists": np.arange(len(angles))} | more)


def route(stops, length):
    return best_route(stops, np.ones(len(stops.vectors), bool), length)


def mixes(stops, a, b):
    tempi = [(2 ** stops.octaves[a], factor * 2 ** stops.octaves[b]) for factor in (0.5, 1, 2)]
    in_time = any(max(pair) <= 1.06 * min(pair) for pair in tempi)
    return in_time and keys_mix(KEYS[stops.keys[a]], KEYS[stops.keys[b]])


def test_the_steps_to_an_end_are_even_though_tracks_crowd_at_the_start():
    degrees = np.array([0, 60, *np.linspace(0.1, 3, 50), *range(5, 180, 5)])
    steps = np.diff(degrees[route(on_an_arc(degrees, has_end=True), 7)])
    assert steps.tolist() == [10] * 6


def test_without_an_end_it_stays_near_the_song_and_changes_the_artist():
    artists = np.array([0, 0, 0, 1, 1, 2, 3])
    rows = route(on_an_arc([0, 1, 2, 20, 21, 22, 170], artists=artists), 6)
    assert sorted(rows) == [0, 1, 2, 3, 4, 5]
    assert all(artists[a] != artists[b] for a, b in pairwise(rows))


@pytest.mark.parametrize("has_end", [False, True])
def test_a_harmonic_route_is_as_long_as_trying_every_order_allows(has_end):
    lengths = []
    for seed in range(40):
        random = np.random.default_rng(seed)
        near = [KEYS.index(key) for key in ("A minor", "E minor", "C major", "G major")]
        tempi = random.uniform(112, 132, 8) * random.choice([0.5, 1, 2], 8, p=[0.15, 0.7, 0.15])
        stops = on_an_arc(
            random.uniform(0, 90, 8),
            has_end=has_end,
            keys=random.choice(near, 8),
            octaves=np.log2(tempi),
        )
        steps = {pair for pair in permutations(range(8), 2) if mixes(stops, *pair)}
        possible = [
            count + 1
            for count in range(5)
            for rest in permutations(range(1, 8), count)
            if steps >= set(pairwise((0, *rest))) and (not has_end or rest[-1:] == (1,))
        ]
        rows = route(stops, 5)
        assert len(set(rows)) == len(rows) == max(possible, default=0)
        assert steps >= set(pairwise(rows))
        lengths.append(len(rows))
    assert 0 < lengths.count(5) < len(lengths)

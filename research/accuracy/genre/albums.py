"""What pooling gains, with an artist's held-out clips standing in for an album's tracks."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from earmark.models.arrays import Array
from earmark.models.catalog import Catalog
from earmark.models.names import SplitBy
from earmark.models.recipes import make_recipe
from earmark.models.store.model import calibrated
from earmark.models.tasks.album import likeness, pool, pooled_probabilities
from earmark.models.training.evaluation import hold_out
from earmark.models.training.extraction import describe_all
from earmark.models.training.splits import make_protocol
from research.accuracy.genre.scores import heading, held_out, row, runnable, share
from research.shipped.corpus import Corpus

_MIXES = 1000


@dataclass(frozen=True)
class _Album:
    shares: Array
    acceptable: Array
    confident: Array


def report(corpus: Corpus) -> Iterator[str]:
    """Yield tracks' figures alone and pooled, for the artists with three clips or more."""
    columns = ("right", "confident on", "of those, right")
    titles = [f"{way}: {column}" for way in ("Alone", "Pooled") for column in columns]
    yield heading("Model", "Artists, clips", *titles, "Artists alike", "Random folders alike")
    for name in runnable("genre-wide", "genre-lite"):
        card, artists = Catalog().card(name), _artists(name, corpus)
        albums = [artist for artist in artists if len(artist.shares) >= 3]
        pooled = [pool(album.shares, card) for album in albums]
        sizes = [len(album.shares) for album in albums]
        acceptable = np.concatenate([album.acceptable for album in albums])
        alone = np.concatenate([album.shares.argmax(axis=1) for album in albums])
        together = np.repeat([card.labels.index(own.label) for own in pooled], sizes)
        cells = []
        for answers, confident in (
            (alone, np.concatenate([album.confident for album in albums])),
            (together, np.repeat([own.confident for own in pooled], sizes)),
        ):
            right = acceptable[np.arange(len(answers)), answers]
            cells += [
                share(right[acceptable.any(axis=1)]),
                share(confident),
                share(right[confident]),
            ]
        mixes = [pool(mix, card).alike for mix in _mixes(artists, sizes)]
        alike = share(np.array([own.alike for own in pooled])), share(np.array(mixes))
        yield row(name, f"{len(albums)}, {sum(sizes)}", *cells, *alike)


def settings(corpus: Corpus) -> Iterator[str]:
    """Yield what the settings of pooling rest on: artists that `report` does not score."""
    recipe = make_recipe("genre-wide")
    data = describe_all(recipe, corpus.music, jobs=corpus.jobs)
    scores = hold_out(recipe, data, make_protocol(data, SplitBy.GROUP), jobs=corpus.jobs)
    shares, groups = calibrated(scores.scores, scores.labels, scores.calibration()), data.groups()
    members = [np.flatnonzero(groups[scores.rows] == group)[:12] for group in np.unique(groups)]
    truth = scores.targets[:, None] == np.arange(len(scores.labels))
    gtzan = [_Album(shares[own], truth[own], own) for own in members if len(own) >= 3]
    pairs = [artist for artist in _artists("genre-wide", corpus) if len(artist.shares) == 2]
    yield heading("Correlation", "Brier score: GTZAN's artists", "The library's, with two clips")
    for correlation in (0.2, 0.4, 0.6, 0.8, 1.0):
        yield row(correlation, *(f"{_brier(albums, correlation):.4f}" for albums in (gtzan, pairs)))
    singles = [artist for artist in _artists("genre-wide", corpus) if len(artist.shares) == 1]
    for title, folders in (
        ("GTZAN's artists", [album.shares for album in gtzan]),
        ("the library's pairs", [album.shares for album in pairs]),
        ("random folders of four", _mixes(singles, [4])),
    ):
        levels = np.quantile([likeness(own) for own in folders], [0.05, 0.25, 0.5, 0.75, 0.95])
        yield f"\nLikeness of {title}, at 5, 25, 50, 75 and 95%: {levels.round(2)}"


def _artists(name: str, corpus: Corpus) -> list[_Album]:
    data, scores = held_out(name, corpus)
    assert scores.candidates is not None
    assert scores.admitted is not None
    (shares, confident), groups = scores.probabilities(), data.groups()[scores.rows]
    members = [(groups == group) & scores.admitted for group in np.unique(groups)]
    return [_Album(shares[own], scores.candidates[own], confident[own]) for own in members]


def _mixes(artists: list[_Album], sizes: list[int]) -> list[Array]:
    """Return folders of these sizes whose tracks are each by another artist."""
    random = np.random.default_rng(0)
    firsts = np.concatenate([artist.shares[:1] for artist in artists])
    return [random.choice(firsts, size, replace=False) for size in random.choice(sizes, _MIXES)]


def _brier(albums: list[_Album], correlation: float) -> float:
    errors = []
    for album in albums:
        shares = pooled_probabilities(album.shares, correlation=correlation)
        errors.append(np.mean((shares.max() - album.acceptable[:, shares.argmax()]) ** 2))
    return float(np.mean(errors))

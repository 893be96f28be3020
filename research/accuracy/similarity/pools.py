"""Each model's neighbours beside Musly's, in pools of artists that played no part in training."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache

import numpy as np

from earmark.models.arrays import Array, Bag
from earmark.models.recipes import make_recipe
from earmark.models.training.extraction import Dataset
from research.accuracy.genre.scores import heading, row, runnable, share
from research.accuracy.similarity import musly
from research.shipped.corpus import Corpus
from research.shipped.genre.music import MIXED
from research.shipped.similarity import plan
from research.shipped.similarity.neighbours import Neighbours

_POOLS = {"Commercial previews": MIXED, "Independent music": ("deam",)}
_DRAWS = 20


@cache
def held_out(name: str, corpus: Corpus) -> tuple[Dataset, Callable[[Sequence[Bag]], Array]]:
    """Return a model's data, and its vectors as they are without the reserved artists."""
    recipe = make_recipe(name)
    data = plan.described(recipe, corpus)
    return data, plan.without_reserved(recipe, data)


def report(corpus: Corpus) -> Iterator[str]:
    """Yield a table for each pool. Hubs are counted among the ten nearest."""
    names = runnable(*reversed(plan.NAMES))
    for title, sources in _POOLS.items():
        found = {}
        for name in names:
            data, vectors_of = held_out(name, corpus)
            pool = plan.pool_of(data, sources)
            vectors = vectors_of(pool.bags)
            found[name] = Neighbours.of(vectors @ vectors.T, pool.examples)
        clips = pool.examples
        peer = found["Musly"] = Neighbours.of(musly.similarities([c.path for c in clips]), clips)
        yield (
            f"{title}: {len(clips)} clips, {len(peer.artist_found)} with another by their artist, "
            f"{len(peer.genre_shared)} with a genre\n"
        )
        yield heading("Method", "Artist", "÷ Musly", "Genre", "÷ Musly", "Nobody's", "Most often")
        for name, own in found.items():
            yield row(
                name,
                share(own.artist_found),
                f"{own.artist_found.mean() / peer.artist_found.mean():.2f}",
                share(own.genre_shared),
                f"{own.genre_shared.mean() / peer.genre_shared.mean():.2f}",
                share(own.chosen == 0),
                own.chosen.max(),
            )
        random = np.random.default_rng(0)
        draws = [Neighbours.of(random.random((len(clips),) * 2), clips) for _ in range(_DRAWS)]
        artists = np.concatenate([draw.artist_found for draw in draws])
        genres = np.concatenate([draw.genre_shared for draw in draws])
        yield row("Chance", share(artists), "", share(genres), "", "", "") + "\n"

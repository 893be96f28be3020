"""How often the models are right: by collection, as their cards record it, and by genre."""

from collections.abc import Iterator

from earmark.models.catalog import Catalog
from research.accuracy.genre.scores import heading, held_out, reserved, row, share
from research.shipped.corpus import Corpus
from research.shipped.genre import gtzan as genre_gtzan
from research.shipped.genre import plan as genre

_FIGURES = {
    "accuracy": "Right",
    "confident_share": "Genre named",
    "confident_accuracy": "Right",
    "named_share": "Genre or family named",
    "named_accuracy": "Right",
    "family_accuracy": "Families right",
    "commonest_genre": "Commonest genre",
    "commonest_family": "Commonest family",
}
_STYLE_FIGURES = {
    "style_share": "Style named",
    "style_accuracy": "Right",
    "commonest_style": "Commonest style",
}


def collections(corpus: Corpus) -> Iterator[str]:
    """Yield the figures of the 17-genre models, which `python -m research.shipped` measures."""
    yield from _table(genre.NAMES[::-1], _FIGURES)


def electronic_styles(corpus: Corpus) -> Iterator[str]:
    """Yield the same for their electronic styles."""
    yield from _table(genre.NAMES[::-1], _STYLE_FIGURES)


def models(corpus: Corpus) -> Iterator[str]:
    """Yield the same for the 11-genre models."""
    yield from _table(genre_gtzan.NAMES, dict(list(_FIGURES.items())[:3]))


def genres(corpus: Corpus) -> Iterator[str]:
    """Yield how often `genre-wide` gives each genre, with its precision and recall."""
    data, scores = held_out("genre-wide", corpus)
    own = scores.evaluation().of(reserved(data, scores) & ~scores.auxiliary & scores.judged, "")
    yield heading("Genre", "Given", "Precision", "Recall")
    for index, label in enumerate(own.labels):
        given = own.correct[(own.predicted == index) & (own.targets >= 0)]
        yield row(label, len(given), share(given), share(own.correct[own.targets == index]))


def _table(names: tuple[str, ...], columns: dict[str, str]) -> Iterator[str]:
    yield heading("Model", "Protocol", "Clips", *columns.values())
    for name in names:
        figures = Catalog().card(name).figures
        for first in (figure for figure in figures if figure.name == next(iter(columns))):
            own = {f.name: f"{f.value:.1%}" for f in figures if f.protocol == first.protocol}
            yield row(name, first.protocol, first.clips, *(own.get(c, "–") for c in columns))

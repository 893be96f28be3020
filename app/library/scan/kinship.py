"""Which genres a name stands for, and which lie too far apart to share an album."""

from collections.abc import Collection
from functools import lru_cache
from itertools import pairwise

from earmark.models.labels.spelling import as_label
from earmark.models.labels.styles import ELECTRONIC_STYLES

_POPULAR = ("blues", "country", "disco", "latin", "metal", "pop", "punk", "reggae", "rock", "soul")
# Few pairs, since a ballad or a blues may turn up on nearly any album.
_FAR = {
    "classical": (*_POPULAR, "electronic", "hiphop"),
    "jazz": ("hiphop", "metal", "punk"),
    "hiphop": ("country", "folk", "metal"),
    "metal": ("disco", "latin", "reggae"),
    "electronic": ("country",),
}
_GENRES = {*_POPULAR, *_FAR, "ambient", "folk", "world"}
_OTHER_WORDS = {
    "classical": ("baroque", "classique", "clásica", "classica", "klassik", "opera"),
    "country": ("bluegrass",),
    "electronic": (
        "dance",
        "dnb",
        "drum_bass",
        "edm",
        "electro",
        "electronica",
        *ELECTRONIC_STYLES,
    ),
    "hiphop": ("rap", "trap"),
    "latin": ("bachata", "latino", "reggaeton", "salsa"),
    "reggae": ("dancehall", "dub", "ska"),
    "rock": ("alternative", "grunge"),
    "soul": ("funk", "rnb"),
}
_GENRE_OF = {word: genre for genre, words in _OTHER_WORDS.items() for word in words}


@lru_cache(maxsize=1024)
def genres_in(name: str) -> frozenset[str]:
    """Return the shipped genres that a label or an owner's genre names; none for an unknown one.

    >>> sorted(genres_in("Folk Metal")), sorted(genres_in("Hip Hop/R&B"))
    (['folk', 'metal'], ['hiphop', 'soul'])
    """
    label = as_label(name)
    words = label.split("_")
    terms = {label, *words, *(as_label(" ".join(pair)) for pair in pairwise(words))}
    return frozenset(_GENRE_OF.get(term, term) for term in terms) & _GENRES


def far_apart(first: str, second: str) -> bool:
    """Say whether two names are known, and as unlike as classical music and hip-hop."""
    ones, others = genres_in(first), genres_in(second)
    pairs = [(one, other) for one in ones for other in others]
    return bool(pairs) and all(a in _FAR.get(b, ()) or b in _FAR.get(a, ()) for a, b in pairs)


def labels_in(name: str, labels: Collection[str]) -> list[str]:
    """Return those of a model's labels that an owner's genre stands for."""
    if (own := as_label(name)) in labels:
        return [own]
    return [label for label in labels if label in genres_in(name)]

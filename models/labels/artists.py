"""Which artists' names mean the same artist."""

import re
import unicodedata
from collections.abc import Iterable

_LETTERS = str.maketrans(
    {"ø": "o", "æ": "ae", "œ": "oe", "ł": "l", "đ": "d", "ð": "d", "þ": "th", "ı": "i", "$": "s"}
)
_LATIN_ACCENTS = re.compile("(?<=[a-z])[\u0300-\u036f]+")
_ARTICLES = "the|los|las|les"
_ARTICLE = re.compile(rf"^(?:{_ARTICLES})\s+(?=\S)|,\s*(?:{_ARTICLES})$")
_GUESTS = re.compile(r"(?:\s|\s*[(\[])(?:(?:feat|ft)(?:\.\s*|\s+)|featuring\s+|w/\s*)|\s*;\s*")
_AND = re.compile(r"\s*&\s*|\s+(?:\+|'?n'?)\s+")
_PARTNERS = re.compile(r"\s*,\s*|\s+(?:and|with|및|vs\.?|x|×|meets|presents|/)\s+|/(?=\w+\s)")
# Only after two words: the Kronos Quartet is not Kronos.
_OWN_BAND = re.compile(
    r"^(\S+\s.*?)\s+(?:and (?:the|his|her)\s.+|trio|quartet|quintet|sextet|band|orchestra|group)$"
)
_NOBODY = frozenset({"various", "variousartists", "va", "unknown", "unknownartist", "artist"})


def artist_key(name: str) -> str:
    """Return what the spellings of a track's main artist share; empty if it names nobody.

    Case, accents, punctuation, an article, guests and the artist's own band do not count. Partners
    do, since a duo cannot be told from a band's name.

    >>> {artist_key(name) for name in ("Céline Dion", "CELINE DION feat. Peabo Bryson")}
    {'celinedion'}
    >>> artist_key("Beatles, The"), artist_key("Bob Marley & The Wailers"), artist_key("Various")
    ('beatles', 'bobmarley', '')
    """
    return _key(_GUESTS.split(_folded(name))[0])


def credited_keys(name: str) -> frozenset[str]:
    """Return the `artist_key` of a credit, and of everyone whom it may name.

    >>> sorted(credited_keys("Enrique Iglesias, Romeo Santos ft. Pitbull"))
    ['enriqueiglesias', 'enriqueiglesiasromeosantos', 'pitbull', 'romeosantos']
    """
    credits = [_bare(credit) for credit in _GUESTS.split(_folded(name))]
    partners = [partner for credit in credits for partner in _PARTNERS.split(credit)]
    return frozenset(map(_key, credits + partners)) - {""}


def artist_groups(names: Iterable[str]) -> dict[str, str]:
    """Return a group for each name, the same for all that share an artist, even through others.

    It would rather join too much, as suits holding artists out. A group is named by its first key
    in alphabetical order, and is empty for a name of nobody.

    >>> artist_groups(["Queen", "David Bowie", "Queen & David Bowie", "Abba"])["Queen"]
    'davidbowie'
    """
    credited = {name: credited_keys(name) for name in names}
    leader: dict[str, str] = {}

    def root(key: str) -> str:
        while leader.setdefault(key, key) != key:
            key = leader[key]
        return key

    for keys in credited.values():
        roots = set(map(root, keys))
        leader |= dict.fromkeys(roots, min(roots, default=""))
    return {name: root(min(keys, default="")) for name, keys in credited.items()}


def _folded(name: str) -> str:
    decomposed = unicodedata.normalize("NFKD", name).casefold()
    plain = unicodedata.normalize("NFC", _LATIN_ACCENTS.sub("", decomposed)).translate(_LETTERS)
    return _AND.sub(" and ", " ".join(plain.split()))


def _bare(credit: str) -> str:
    return _OWN_BAND.sub(r"\1", _ARTICLE.sub("", credit.strip()))


def _key(credit: str) -> str:
    bare = _bare(credit)
    key = "".join(c for c in bare if unicodedata.category(c)[0] in "LMN")
    return "" if key in _NOBODY else key or bare.strip("?-. ")  # a band may be called !!!

"""Which tracks make an album, and the one genre that they share."""

import re
from collections import Counter
from collections.abc import Sequence
from enum import StrEnum
from functools import lru_cache
from itertools import combinations
from typing import NamedTuple

import numpy as np

from earmark.app.library.answers import Answer
from earmark.app.library.scan.kinship import far_apart, genres_in
from earmark.app.library.writing.formats.base import Tags
from earmark.app.library.writing.spelling import key_of
from earmark.models.labels import artists
from earmark.models.store.cards import ModelCard
from earmark.models.tasks.album import Pooled, likeness, pool

# These words only save work. Where one is missing, the tracks' artists and their sound decide.
_VARIOUS = {
    "various", "variousartists", "va", "varios", "variosartistas", "artistesdivers",
    "verschiedeneinterpreten", "diverse", "compilation", "soundtrack", "originalsoundtrack",
}  # fmt: skip
_NO_ALBUM = re.compile(r"unknown(album\d*)?|album|untitled|notitle|none|nonalbum(tracks)?|singles")
_DISC = re.compile(r"[\s,:-]+[(\[]?(cd|dis[ck])\s*\d+[)\]]?$", re.IGNORECASE)
_FAR_LIKENESS = 0.2  # two tracks whose labels are not known, and who leave each other no chance


class Basis(StrEnum):
    """What a genre rests on: the report's `genre_basis` column."""

    TRACK = "track"
    ALBUM = "album"
    FOLDER = "folder"
    ARTIST = "artist"
    OWNER = "owner"


MOST_TRACKS = {Basis.ALBUM: 500, Basis.FOLDER: 40}
"""More tracks than this are a collection, not an album. It also bounds a run's memory."""


class Credits(NamedTuple):
    """A track's album, album artist and artist, each as a key that its spellings share."""

    title: str
    owner: str
    artist: str


class Shared(NamedTuple):
    """A track's genre once other tracks are taken into account, and how many decided it.

    `label` is given where the answer's value is a name of the owner's.
    """

    answer: Answer
    basis: Basis = Basis.TRACK
    tracks: int = 1
    label: str = ""


@lru_cache(maxsize=1024)
def artist_key(name: str) -> str:
    """Return what all credits of one artist share, guests aside, or nothing if it names nobody."""
    return "" if is_various(name) or key_of(name) == "noartist" else artists.artist_key(name)


@lru_cache(maxsize=1024)
def is_various(name: str) -> bool:
    """Say whether an artist's name is a usual mark of a compilation."""
    return key_of(name) in _VARIOUS


def credits_of(tags: Tags | None) -> Credits | None:
    """Return what groups a track with others, or None if it is marked as part of a compilation."""
    if tags is None:
        return Credits("", "", "")
    if tags.compilation or is_various(tags.album_artist or tags.artist):
        return None
    title = _title_key(tags.album)
    return Credits(title, artist_key(tags.album_artist) if title else "", artist_key(tags.artist))


def is_compilation(tags: Sequence[Tags]) -> bool:
    """Say whether the tracks' own artists make a compilation, whatever its album artist is called.

    They do if they differ and the album artist is none of them, or if there are three or more and
    none has a part in most tracks.
    """
    names = Counter(own.artist for own in tags if artist_key(own.artist))
    parts: Counter[str] = Counter()
    for name, tracks in names.items():
        parts.update(dict.fromkeys(_credited(name), tracks))
    most, total = max(parts.values(), default=0), names.total()
    if most == total:
        return False
    owners = frozenset().union(*(_credited(own.album_artist) for own in tags))
    if owners and owners.isdisjoint(parts):
        return True
    return len({artist_key(name) for name in names}) > 2 and 2 * most <= total


def album_basis(tags: Sequence[Tags]) -> Basis:
    """Say how the tracks are pooled of what another program holds to be an album."""
    known = [credits for own in tags if (credits := credits_of(own))]
    basis = Basis.ALBUM if known and known[0].title else Basis.FOLDER
    mixed = basis is Basis.FOLDER and len({credits.artist for credits in known} - {""}) > 1
    if mixed or not len(known) == len(tags) <= MOST_TRACKS[basis] or is_compilation(tags):
        return Basis.TRACK
    return basis


def stands_alone(answer: Answer, basis: Basis) -> bool:
    """Say whether a track keeps its own answer, whatever the others' are.

    Only its tags can make speech, noise or a fragment part of an album.
    """
    return basis is Basis.TRACK or (basis is Basis.FOLDER and not answer.in_scope)


def shared(answers: Sequence[Answer], card: ModelCard, basis: Basis) -> list[Shared]:
    """Return each track's genre: the pooled one, unless the tracks are no album after all.

    Speech, noise and fragments have no say, and are never sure of the album's genre.
    """
    alone = [Shared(answer) for answer in answers]
    voters = [answer for answer in answers if answer.in_scope]
    if basis is Basis.TRACK or len(voters) < 2:
        return alone
    pooled = pool_of(voters, card)
    if basis is Basis.ALBUM and not diverge(voters, pooled.label, card):
        return [Shared(adopted(answer, pooled), basis, len(voters)) for answer in answers]
    # A mere folder, or a title such as "Unknown Album": only tracks that sound alike join.
    if basis is Basis.ALBUM:
        voters = [answer for answer in voters if not far_apart(answer.value, pooled.label)]
    if len(voters) < 2 or not (pooled := pool_of(voters, card)).alike:
        return alone
    return [
        Shared(adopted(own.answer, pooled), basis, len(voters))
        if gains(own.answer, pooled)
        else own
        for own in alone
    ]


def pool_of(answers: Sequence[Answer], card: ModelCard) -> Pooled:
    """Return the one genre of these tracks."""
    return pool(np.array([scores_of(answer, card) for answer in answers]), card)


def diverge(answers: Sequence[Answer], label: str, card: ModelCard) -> bool:
    """Say whether confident answers lie far from each other, or from the pooled `label`."""
    sure = {answer.value: answer for answer in answers if answer.confident}
    if any(far_apart(a, b) for a, b in combinations({*sure, label}, 2)):
        return True
    return any(
        likeness(np.array([scores_of(a, card), scores_of(b, card)])) < _FAR_LIKENESS
        for a, b in combinations(sure.values(), 2)
        if not (genres_in(a.value) and genres_in(b.value))
    )


def gains(own: Answer, pooled: Pooled) -> bool:
    """Say whether a track outside an album takes the pooled genre. What it is sure of wins."""
    if not own.in_scope or far_apart(own.value, pooled.label):
        return False
    if own.confident:
        return pooled.confident and pooled.label == own.value
    if own.details.get("family_confident"):
        return pooled.is_named and pooled.label in own.lists.get("family_members", [])
    return True


def adopted(own: Answer, pooled: Pooled) -> Answer:
    """Return a track's answer with the pooled genre and family. Its styles go with its genre."""
    family, sure = pooled.family, pooled.confident and own.in_scope
    details = {
        "family": family and family.label,
        "family_confidence": family and family.confidence,
        "family_confident": bool(family and own.in_scope and pooled.is_named),
    }
    styles = own.lists if pooled.label == own.value else {}
    return own._replace(
        value=pooled.label,
        confidence=pooled.confidence,
        confident=sure,
        details={**own.details, **details},
        lists={**styles, "family_members": family.members if family else []},
        scores=pooled.shares,
    )


def scores_of(answer: Answer, card: ModelCard) -> list[float]:
    """Return the probability of each of the model's labels."""
    if answer.scores:
        return [answer.scores.get(label, 0.0) for label in card.labels]
    # An index of format 1 kept only the best label's score.
    rest = (1 - answer.confidence) / (len(card.labels) - 1)
    return [answer.confidence if label == answer.value else rest for label in card.labels]


@lru_cache(maxsize=1024)
def _credited(name: str) -> frozenset[str]:
    return artists.credited_keys(name)


@lru_cache(maxsize=1024)
def _title_key(album: str) -> str:
    key = key_of(_DISC.sub("", album)) or album.strip()
    return "" if _NO_ALBUM.fullmatch(key) else key

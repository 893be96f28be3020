"""Which tracks make an album, and the one genre that they share."""

import re
from collections.abc import Sequence
from enum import StrEnum
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from earmark.app.library.answers import Answer
from earmark.app.library.writing.formats.base import Tags
from earmark.app.library.writing.spelling import key_of
from earmark.models.store.cards import ModelCard
from earmark.models.tasks.album import pool

_VARIOUS = {
    "various", "variousartists", "va", "varios", "variosartistas", "artistesdivers",
    "verschiedeneinterpreten", "diverse", "compilation", "soundtrack", "originalsoundtrack",
}  # fmt: skip
_NO_ARTIST = {"unknown", "unknownartist", "artist", "noartist"}
_NO_ALBUM = re.compile(r"unknown(album\d*)?|album|untitled|notitle|none|nonalbum(tracks)?|singles")
_GUESTS = re.compile(r"\s+[(\[]?(feat|ft|featuring)\b.*", re.IGNORECASE)
_DISC = re.compile(r"[\s,:-]+[(\[]?(cd|dis[ck])\s*\d+[)\]]?$", re.IGNORECASE)


class Basis(StrEnum):
    """What a genre rests on: the report's `genre_basis` column."""

    TRACK = "track"
    ALBUM = "album"
    FOLDER = "folder"


MOST_TRACKS = {Basis.ALBUM: 500, Basis.FOLDER: 40}
"""More tracks than this are a collection, not an album. It also bounds a run's memory."""


class Credits(NamedTuple):
    """A track's album, album artist and artist, each as a key that its spellings share."""

    title: str
    owner: str
    artist: str


class Shared(NamedTuple):
    """A track's genre once its album is taken into account, and how many tracks decided it."""

    answer: Answer
    basis: Basis = Basis.TRACK
    tracks: int = 1


@lru_cache(maxsize=1024)
def artist_key(name: str) -> str:
    """Return what all credits of one artist share, guests aside, or nothing for a placeholder."""
    key = key_of(_GUESTS.sub("", name).casefold().removeprefix("the ")) or name.strip()
    return "" if key in _NO_ARTIST else key


def is_various(name: str) -> bool:
    """Say whether an artist's name marks a compilation."""
    return artist_key(name) in _VARIOUS


def credits_of(tags: Tags | None) -> Credits | None:
    """Return what groups a track with others, or None if it is marked as part of a compilation."""
    if tags is None:
        return Credits("", "", "")
    if tags.compilation or is_various(tags.album_artist or tags.artist):
        return None
    title = _title_key(tags.album)
    return Credits(title, artist_key(tags.album_artist) if title else "", artist_key(tags.artist))


def stands_alone(answer: Answer, basis: Basis) -> bool:
    """Say whether a track keeps its own answer, whatever the others' are.

    Only its tags can make speech, noise or a fragment part of an album.
    """
    return basis is Basis.TRACK or (basis is Basis.FOLDER and not answer.in_scope)


def shared(answers: Sequence[Answer], card: ModelCard, basis: Basis) -> list[Shared]:
    """Return each track's genre: the pooled one, unless the tracks are no album after all.

    Speech, noise and fragments have no say, and are never sure of the album's genre.
    """
    genres = [Shared(answer) for answer in answers]
    voters = [answer for answer in answers if answer.in_scope]
    if basis is Basis.TRACK or len(voters) < 2:
        return genres
    label, confidence, confident, alike = pool(np.array([_scores(v, card) for v in voters]), card)
    for at, answer in enumerate(answers if alike or basis is Basis.ALBUM else []):
        if not stands_alone(answer, basis):
            sure = confident and answer.in_scope
            pooled = answer._replace(value=label, confidence=confidence, confident=sure)
            genres[at] = Shared(pooled, basis, len(voters))
    return genres


@lru_cache(maxsize=1024)
def _title_key(album: str) -> str:
    key = key_of(_DISC.sub("", album)) or album.strip()
    return "" if _NO_ALBUM.fullmatch(key) else key


def _scores(answer: Answer, card: ModelCard) -> list[float]:
    if answer.scores:
        return [answer.scores.get(label, 0.0) for label in card.labels]
    # An index of format 1 kept only the best label's score.
    rest = (1 - answer.confidence) / (len(card.labels) - 1)
    return [answer.confidence if label == answer.value else rest for label in card.labels]

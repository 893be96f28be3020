"""Each track's genre, from all that the library knows: its album, its artist and their owner."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple, Protocol

from earmark.app.library.answers import POOLED, Answer
from earmark.app.library.scan.albums import Basis, Shared, adopted, diverge, is_compilation, shared
from earmark.app.library.scan.artists import Given, artists_genre, owners_genre
from earmark.app.library.scan.survey import Entry
from earmark.app.library.writing.plan import Existing, Policy
from earmark.models.labels.spelling import display_name
from earmark.models.store.cards import ModelCard

_ARTISTS_AT_HAND = 64


class Artists(Protocol):
    """What a library knows of an artist, who is given by `artist_key`."""

    def answers_by(self, artist: str) -> Mapping[str, Answer]:
        """Return the genres heard in some of the artist's tracks, by real path."""

    def genres_of(self, artist: str) -> Mapping[str, int]:
        """Return how many of the artist's tracks have each genre from their owner."""


class Genres(NamedTuple):
    """The genres of a group of tracks by real path, and which of the tracks share theirs."""

    of: dict[str, Shared]
    together: frozenset[str] = frozenset()


class Pooling:
    """Decides in this order: the album, the owner's genres, and then the artist's other tracks.

    The last two help only where the album, or a track outside one, is not sure by itself.
    """

    def __init__(self, artists: Artists, card: ModelCard, policy: Policy) -> None:
        self._card, self._policy = card, policy
        self._answers_by = lru_cache(_ARTISTS_AT_HAND)(artists.answers_by)
        self._genres_of = lru_cache(_ARTISTS_AT_HAND)(artists.genres_of)

    def genres(self, group: Sequence[Entry]) -> Genres:
        """Return the genres of one track, or of the tracks that the survey took for an album."""
        tracks = list({entry.real: entry for entry in group}.values())  # a link counts once
        basis = tracks[0].basis
        tags = [entry.record.tags for entry in tracks if entry.record.tags]
        if basis is Basis.ALBUM and is_compilation(tags):
            basis = Basis.TRACK
        found = shared([entry.record.answers[POOLED] for entry in tracks], self._card, basis)
        genres = {entry.real: genre for entry, genre in zip(tracks, found, strict=True)}
        album = [entry for entry in tracks if genres[entry.real].tracks > 1]
        singles = [[entry] for entry in tracks if genres[entry.real].tracks == 1]
        for unit in filter(None, [album, *singles]):
            helped = self._helped(unit, [genres[entry.real] for entry in unit])
            genres.update(zip((entry.real for entry in unit), list(helped), strict=True))
        return Genres(genres, frozenset(entry.real for entry in album))

    def _helped(self, unit: list[Entry], genres: list[Shared]) -> Iterator[Shared]:
        leader = next((genre for genre in genres if genre.answer.in_scope), None)
        artists = Counter(entry.artist for entry in unit)
        artist = max(artists, key=artists.__getitem__)
        if leader and (given := self._owners(unit, leader, artist)):
            label = given.label_for(leader.answer)
            for genre in genres:
                yield Shared(given.given_to(genre.answer), Basis.OWNER, given.tracks, label)
            return
        found = None
        if leader and artist and not leader.answer.confident:
            own = {entry.real: entry.record.answers[POOLED] for entry in unit}
            others = [a for real, a in self._answers_by(artist).items() if real not in own]
            found = artists_genre(leader.answer, list(own.values()), others, self._card)
        for genre in genres:
            yield (
                Shared(adopted(genre.answer, found[0]), Basis.ARTIST, found[1]) if found else genre
            )

    def _owners(self, unit: list[Entry], leader: Shared, artist: str) -> Given | None:
        """Whoever overwrites their genres does not want them spread."""
        if self._policy.existing is Existing.OVERWRITE or all(entry.genre for entry in unit):
            return None
        own = leader.answer
        beside = Counter(entry.genre for entry in unit if entry.genre)
        if beside and leader.basis is Basis.ALBUM:
            given = owners_genre(own, beside, self._card)
            if given and given.confident:
                return given
        given = owners_genre(own, self._genres_of(artist) if artist else beside, self._card)
        if not (given and given.confident):
            return None
        if not own.confident:  # unless the name is no artist's, as "Unknown" in any language
            heard = list(self._answers_by(artist).values())
            return None if diverge(heard, own.value, self._card) else given
        # A sure answer only takes the owner's word for it, and not even that against a map.
        renamed = self._policy.spelling.name(own.value) != display_name(own.value)
        respells = own.value in given.labels and given.name != display_name(own.value)
        return given if respells and not renamed else None

"""Acceptable genres for the whole songs, whose list has none. All of this is model-labelled.

It was read from the collectors' dances and charts and from the artists' names, without the audio.
"""

from earmark.models.labels.artists import artist_key

_BY_COLLECTOR = {
    "country": "two step; triple two; polka; east coast swing",
    "electronic": "UK Hardcore; Hardstyle; J-Core; Happy Hardcore",
    "electronic;disco;pop": "hustle",
    "electronic;pop": "Dance; Happy Synthpop",
    "folk;world;latin": "Folk",
    "hiphop": "Hiphop; Hip-Hop",
    "jazz": "foxtrot; jitterbug; quickstep",
    "latin": "bachata; cumbia; merengue; salsa",
    "latin;pop;hiphop": "samba; zouk",
    "metal": "Metal",
    "pop": "Pop; Ballade",
    "reggae": "Reggae",
    "rock;pop": "VOCAROCK",
    "soul;pop": "R&B; west coast swing",
}

_BY_ARTIST = {
    "classical": "Michael Giacchino; Klaus Badelt; Ensemble FOVE",
    "classical;ambient": "Chad Lawson",
    "country": "Greg Bates; Midland; Sugarland; Blake Shelton; Collin Raye",
    "electronic": "AYYBO, ero808; DJ Splash; Groove Coverage; Porter Robinson; P*Light; DJ Noriken;"
    "t+pazolite; Polyphonix; TeddyLoid; Ultravibes; Himbo & MC Enemy; Friday Night Funkin' OST;"
    "Darren Styles, Dougal & Gammer, Hannah Faulkner",
    "electronic;pop": "Caramell; Serebro; Hachiouji-P",
    "hiphop": "dicht & ergreifend",
    "jazz;pop": "Laufey; Henry Mancini",
    "latin": "Ana Gabriel",
    "latin;electronic": "Bajofondo, Julieta Venegas",
    "metal;rock": "Rammstein; Within Temptation; FalKKonE",
    "pop": "Billie Eilish, Khalid; Julie Zenatti; Suki Waterhouse; Hugh Grant 및 Haley Bennett",
    "pop;soul": "Whitney Houston",
    "punk;rock": "Horkýže Slíže",
    "rock;pop": "Queen; Portugal. The Man",
}


def _inverted(table: dict[str, str]) -> dict[str, str]:
    return {name.strip(): genres for genres, names in table.items() for name in names.split(";")}


_ORIGINALS = _inverted(_BY_COLLECTOR)
_ARTISTS = {artist_key(name): genres for name, genres in _inverted(_BY_ARTIST).items()}


def song_genres(original: str, artist: str) -> str | None:
    """Return a song's genres with semicolons between, or None where nothing tells them."""
    return _ORIGINALS.get(original) or _ARTISTS.get(artist_key(artist))

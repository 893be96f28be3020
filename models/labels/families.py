"""Broader genres, which can be sure where the doubt lies between neighbours."""

from collections.abc import Collection

FAMILIES = {
    "pop_rock": ("pop", "rock"),
    "rock_metal": ("rock", "metal", "punk"),
    "folk_country": ("folk", "country"),
    "jazz_blues": ("jazz", "blues"),
    "hiphop_rnb": ("hiphop", "soul"),
    "latin_world": ("latin", "world", "reggae"),
    "electronic_ambient": ("electronic", "ambient"),
    "classical_ambient": ("classical", "ambient"),
    "pop_rnb": ("pop", "soul"),
    "pop_dance": ("pop", "electronic", "disco"),
}
"""Each family's genres; a genre's usual family comes before its others. A name joins two words,
which tags spell as in `Pop/Rock`."""


def families_of(genre: str, labels: Collection[str]) -> dict[str, list[str]]:
    """Return the families that hold `genre`, each with its members among a model's `labels`.

    >>> families_of("rock", ["jazz", "metal", "rock"])
    {'rock_metal': ['rock', 'metal']}
    """
    known = {name: [g for g in genres if g in labels] for name, genres in FAMILIES.items()}
    return {name: genres for name, genres in known.items() if genre in genres and len(genres) > 1}

"""Broader genres, which can be sure where the doubt lies between neighbours."""

from collections.abc import Collection

FAMILIES = {
    "electronic_ambient": ("electronic", "ambient"),
    "folk_country": ("folk", "country"),
    "hiphop_rnb": ("hiphop", "soul"),
    "jazz_blues": ("jazz", "blues"),
    "latin_world": ("latin", "world", "reggae"),
    "pop_dance": ("pop", "electronic", "disco"),
    "pop_rnb": ("pop", "soul"),
    "pop_rock": ("pop", "rock"),
    "rock_metal": ("rock", "metal", "punk"),
}
"""Each family's genres. Its name joins two words, which tags spell as in `Pop/Rock`."""


def families_of(genre: str, labels: Collection[str]) -> dict[str, list[str]]:
    """Return the families that hold `genre`, each with its members among a model's `labels`.

    >>> families_of("rock", ["jazz", "metal", "rock"])
    {'rock_metal': ['rock', 'metal']}
    """
    known = {name: [g for g in genres if g in labels] for name, genres in FAMILIES.items()}
    return {name: genres for name, genres in known.items() if genre in genres and len(genres) > 1}

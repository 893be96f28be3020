"""Who sings and what plays on some artists' records: the model-labelled lists of artists.toml."""

import tomllib
from pathlib import Path

_TABLES = tomllib.loads(Path(__file__).with_name("artists.toml").read_text(encoding="utf-8"))


def _by_artist(table: str) -> dict[str, str]:
    return {name: label for label, names in _TABLES[table].items() for name in names}


PLAYS = _by_artist("leads")
"""The instrument or the section that leads an artist's records where nobody sings."""

SOLOISTS = _by_artist("soloists")
"""`female_voice` or `male_voice`, for each solo singer."""

SINGS = SOLOISTS | _by_artist("groups")
"""The same, with the groups whose lead singers are all of one sex."""

BACKING: dict[str, frozenset[str]] = {
    label: frozenset(names) for label, names in _TABLES["backing"].items()
}
"""For some instruments, the artists on most of whose records they play."""

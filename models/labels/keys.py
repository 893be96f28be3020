"""The 24 keys, and the notations in which they are written."""

TONICS = ("C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B")
KEYS = tuple(f"{tonic} {mode}" for tonic in TONICS for mode in ("major", "minor"))


def camelot(key: str) -> str:
    """Return one of `KEYS` on the Camelot wheel, where each hour is a fifth and C major is 8B.

    >>> camelot("F# minor")
    '11A'
    """
    tonic, minor = divmod(KEYS.index(key), 2)
    relative_major = tonic + 3 * minor
    return f"{(7 * relative_major + 7) % 12 + 1}{'A' if minor else 'B'}"

"""The 24 keys, the notations in which they are written, and which of them mix.

Every function takes a key in any notation that `parse_key` reads.
"""

import re

TONICS = ("C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B")
KEYS = tuple(f"{tonic} {mode}" for tonic in TONICS for mode in ("major", "minor"))
"""The labels of the key models."""

NOTATIONS = ("standard", "sharps", "camelot", "open-key")

# The spelling with the shorter key signature. F# major and Eb minor have six accidentals either
# way, and are spelled as on the Camelot wheel.
_FLATS = {
    "C# major": "Db major",
    "D# major": "Eb major",
    "D# minor": "Eb minor",
    "G# major": "Ab major",
    "A# major": "Bb major",
    "A# minor": "Bb minor",
}
_LETTERED = re.compile(r"([A-Ga-g])\s*([#♯b♭]?)\s*(M|m|(?i:maj|major|min|minor))?")
_NUMBERED = re.compile(r"0?([1-9]|1[0-2])\s*([ABDM])", re.IGNORECASE)
_ACCIDENTALS = {"": 0, "#": 1, "♯": 1, "b": -1, "♭": -1}
_CAMELOT_C = 7  # the hours from 1 to C major's, which is 1 in Open Key and 8 in Camelot


def parse_key(text: str) -> str | None:
    """Return the one of `KEYS` that a text names, or None.

    >>> [parse_key(text) for text in ("Bb", "bb minor", "F#m", "11A", "11d", "o")]
    ['A# major', 'A# minor', 'F# minor', 'F# minor', 'A# major', None]
    """
    if found := _NUMBERED.fullmatch(text.strip()):
        letter = found[2].upper()
        fifths, minor = int(found[1]) - 1 - _CAMELOT_C * (letter in "AB"), letter in "AM"
        return KEYS[2 * ((7 * fifths - 3 * minor) % 12) + minor]
    if found := _LETTERED.fullmatch(text.strip()):
        tonic = TONICS.index(found[1].upper()) + _ACCIDENTALS[found[2]]
        minor = found[3] == "m" or (found[3] or "").lower().startswith("min")
        return KEYS[2 * (tonic % 12) + minor]
    return None


def key_name(key: str) -> str:
    """Return a key as musicians spell it.

    >>> key_name("A# major"), key_name("F# minor")
    ('Bb major', 'F# minor')
    """
    label = _label(key)
    return _FLATS.get(label, label)


def camelot(key: str) -> str:
    """Return a key on the Camelot wheel, where each hour is a fifth and C major is 8B.

    >>> camelot("F# minor")
    '11A'
    """
    fifths, minor = _place(key)
    return f"{(fifths + _CAMELOT_C) % 12 + 1}{'A' if minor else 'B'}"


def open_key(key: str) -> str:
    """Return a key in Open Key notation, where C major is 1d and A minor is 1m.

    >>> open_key("A# major")
    '11d'
    """
    fifths, minor = _place(key)
    return f"{fifths + 1}{'m' if minor else 'd'}"


def key_tag(key: str, notation: str = "standard") -> str:
    """Return a key as a tag holds it, in one of `NOTATIONS`.

    >>> [key_tag("A# minor", notation) for notation in NOTATIONS]
    ['Bbm', 'A#m', '3A', '8m']
    """
    spellers = dict(zip(NOTATIONS, (key_name, _label, camelot, open_key), strict=True))
    if notation not in spellers:
        raise ValueError(f"There is no key notation {notation!r}. Use: {', '.join(NOTATIONS)}.")
    return spellers[notation](key).replace(" minor", "m").replace(" major", "")  # as ID3's TKEY


def wheel_steps(key: str, other: str) -> int:
    """Return the steps between two keys, each a fifth or a move to the relative key: 0 to 7.

    >>> wheel_steps("C major", "A minor"), wheel_steps("C major", "E minor")
    (1, 2)
    """
    (fifths, minor), (other_fifths, other_minor) = _place(key), _place(other)
    hours = (fifths - other_fifths) % 12
    return min(hours, 12 - hours) + (minor != other_minor)


def keys_mix(key: str, other: str) -> bool:
    """Return whether two keys are the same, relatives, or a fifth apart in the same mode.

    >>> keys_mix("8A", "9A"), keys_mix("Am", "C"), keys_mix("8A", "9B")
    (True, True, False)
    """
    return wheel_steps(key, other) <= 1


def _label(key: str) -> str:
    if label := parse_key(key):
        return label
    raise ValueError(f"{key!r} is no key. Write one as F# minor, F#m, 11A or 4m.")


def _place(key: str) -> tuple[int, int]:
    """Return the fifths from C major up to the key or its relative major, and 1 if it is minor."""
    tonic, minor = divmod(KEYS.index(_label(key)), 2)
    return 7 * (tonic + 3 * minor) % 12, minor

"""The choices that the command offers. Standard library only, so that `--help` stays quick."""

from enum import StrEnum


class KeyNotation(StrEnum):
    """How a key is written: `F#m`, or `11A`."""

    STANDARD = "standard"
    CAMELOT = "camelot"

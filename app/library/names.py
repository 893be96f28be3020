"""The choices that the command offers. Standard library only, so that `--help` stays quick."""

from enum import StrEnum


class KeyNotation(StrEnum):
    """How a key is written: B flat minor as `Bbm`, `A#m`, `3A` or `8m`."""

    STANDARD = "standard"
    SHARPS = "sharps"
    CAMELOT = "camelot"
    OPEN_KEY = "open-key"

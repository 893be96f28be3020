"""File names as text, though they need not be UTF-8."""

import os
from pathlib import Path


def legible(name: str | Path) -> str:
    """Spell the bytes of a file name that are not UTF-8 as `\\xe9`."""
    text = os.fspath(name)
    try:
        raw = text.encode(errors="surrogateescape")
    except UnicodeEncodeError:  # half of a UTF-16 pair, which Windows allows in a name
        raw = text.encode(errors="surrogatepass")
    return raw.decode(errors="backslashreplace")

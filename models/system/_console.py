"""What a command receives from its shell, and how its text leaves."""

import io
import os
import re
import shlex
import sys
from collections.abc import Iterable

from earmark.models.system._paths import reachable

_NEEDS_NO_QUOTES = re.compile(r"[\w.:/\\=+-]+")


def prepare_streams() -> None:
    """Let no text fail to print. On Windows, files and pipes get UTF-8, as the console does."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            legacy = sys.platform == "win32" and not os.environ.get("PYTHONIOENCODING")
            stream.reconfigure(encoding="utf-8" if legacy else None, errors="backslashreplace")


def arguments() -> list[str]:
    """Return the command's arguments, with `*`, `?` and `~` expanded where no shell did that.

    Click's own expansion would take `[Live]` for a pattern, and `$uicide` for a variable.
    """
    if sys.platform == "win32":
        return [name for word in sys.argv[1:] for name in _expanded(word)]
    return sys.argv[1:]


def _expanded(word: str) -> list[str]:
    import glob

    if word.endswith('"') and word.count('"') == 1:  # what arrives of "D:\My Music\"
        word = word[:-1] + os.sep
    if word == "~" or word.startswith(("~/", "~\\")):
        word = os.path.expanduser(word)
    if not {"*", "?"} & set(word) or os.path.lexists(reachable(word)):
        return [word]
    return sorted(glob.glob(word.replace("[", "[[]"), recursive=True)) or [word]


def command_line(words: Iterable[str]) -> str:
    """Return a command as the user would type it into this system's shell."""
    if sys.platform == "win32":
        return " ".join(map(_quoted, words))
    return shlex.join(words)


def _quoted(word: str) -> str:
    if _NEEDS_NO_QUOTES.fullmatch(word):
        return word
    return '"' + re.sub(r'(\\*)("|\Z)', lambda m: 2 * m[1] + (m[2] and '\\"'), word) + '"'

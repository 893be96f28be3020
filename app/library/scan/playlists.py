"""The files that a playlist names, whichever program and system wrote it."""

import codecs
import html
import os
import re
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from typing import NamedTuple
from urllib.parse import unquote

from earmark.models import system
from earmark.models.errors import EarmarkError, ErrorCode
from earmark.models.training.data.code_pages import CODE_PAGES, RARE, malformed_words

PLAYLIST_TYPES = ("m3u", "m3u8", "pls", "xspf", "wpl")

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_LINE_END = re.compile("[\r\n]+")
_BLANK = " \t\xa0\ufeff\u200b\x1a"
_PLS_ENTRY = re.compile(r"^\s*File\d+\s*=(.*)", re.IGNORECASE)
_XML_ENTRY = re.compile(
    r"""<track\b[^>]*>.*?<location>(.*?)</location>|<media\b[^>]*?\bsrc=(?:"(.*?)"|'(.*?)')""",
    re.DOTALL,
)
_LOCAL_URL = re.compile(r"file:(?://(?:localhost)?(?=/|[a-z]:))?(?!//)(?:/(?=[a-z]:))?", re.I)
_ADDRESS = re.compile(r"[a-z][a-z0-9+.-]+://|spotify:", re.IGNORECASE)
_SHARE = re.compile(r"[\\/]{2}[^\\/]+[\\/][^\\/]+")
_DRIVE = re.compile(r"[a-z]:[\\/]", re.IGNORECASE)


class Listed(NamedTuple):
    """An entry of a playlist: a path, which need not exist, or an address on the network."""

    name: str
    is_address: bool = False


def read_playlist(path: str, encoding: str | None = None) -> list[Listed]:
    """Return the entries in their order. Nothing on the network is looked at.

    A playlist that is not Unicode is read in `encoding`, or else in the code page under which most
    of its files exist.
    """
    try:
        with open(system.reachable(path), "rb") as file:
            content = file.read()
    except OSError as error:
        raise _refusal(path, system.explain(error).lower()) from None
    folder = os.path.dirname(os.path.abspath(path))
    locate = cache(partial(_located, folder=folder))
    try:
        text = content.decode(_unicode_form(content) or "utf-8", "surrogateescape")
        encoding = encoding and codecs.lookup(encoding).name
    except UnicodeError:
        raise _refusal(path, "it is not a text file") from None
    except LookupError:
        raise _refusal(path, f"there is no encoding {encoding!r}") from None
    if "\0" in text.rstrip("\0"):
        raise _refusal(path, "it is not a text file")
    names = _names(text.rstrip("\0"), lambda name: _exists(locate(name)))
    legacy = [name for name in names if not _is_unicode(name) and not _exists(locate(name))]
    if legacy:
        page = encoding or _code_page(path, legacy, locate)
        readings = {name: _read_as(name, page) for name in legacy}
        names = [readings.get(name, name) for name in names]
    return [locate(name) for name in names]


def _unicode_form(content: bytes) -> str | None:
    marked = next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)
    start = content[:200].rstrip(b"\0")
    if not marked and start.count(0) > len(start) / 4:
        return "utf-16-be" if start[::2].count(0) > start[1::2].count(0) else "utf-16-le"
    return marked


def _names(text: str, exists: Callable[[str], bool]) -> list[str]:
    lines = [bare for line in _LINE_END.split(text) if (bare := line.strip(_BLANK))]
    if lines and re.match(r"<(\?xml|\?wpl|playlist|smil)\b", lines[0]):
        found = _XML_ENTRY.findall(text)
        return [html.unescape("".join(groups)).strip() for groups in found]
    if any(line.lower() == "[playlist]" for line in lines):
        return [entry[1].strip() for line in lines if (entry := _PLS_ENTRY.match(line))]
    # A title such as `#1 Crush` makes a line that looks like a comment.
    return [n for n in lines if not n.startswith("#") or (not n.startswith("#EXT") and exists(n))]


def _located(name: str, folder: str) -> Listed:
    spellings = [name, name.strip('"'), unquote(name, errors="surrogateescape")]
    if local := _LOCAL_URL.match(name):
        written = name[local.end() :]
        spellings = [unquote(written, errors="surrogateescape"), written]
    elif _ADDRESS.match(name):
        return Listed(name, is_address=True)
    spellings = [
        _on_disk(spelling) for spelling in dict.fromkeys(spellings) if "\0" not in spelling
    ]
    # Merely to look for a file on another share would log in to its server.
    here = system.plain(folder).replace("\\", "/").casefold() + "/"
    for share in filter(None, map(_SHARE.match, spellings)):
        if not here.startswith(share[0].replace("\\", "/").casefold() + "/"):
            return Listed(name, is_address=True)
    for spelling in spellings:
        if found := system.existing(os.path.join(folder, spelling)):
            return Listed(os.path.abspath(found))
    missing = spellings[0]
    if _DRIVE.match(missing):
        return Listed(missing)
    return Listed(os.path.abspath(os.path.join(folder, missing.replace("\\", "/"))))


def _on_disk(name: str) -> str:
    """Where the locale cannot spell a name, as under cron, the disk most likely has it in UTF-8."""
    try:
        os.fsencode(name)
    except UnicodeError:
        return os.fsdecode(name.encode(errors="surrogateescape"))
    return name


def _exists(entry: Listed) -> bool:
    return not entry.is_address and os.path.lexists(system.reachable(entry.name))


def _is_unicode(name: str) -> bool:
    return not re.search("[\udc80-\udcff]", name)


def _read_as(name: str, page: str) -> str:
    with suppress(UnicodeError):
        return name.encode(errors="surrogateescape").decode(page)
    return name


def _code_page(path: str, names: list[str], locate: Callable[[str], Listed]) -> str:
    """Return the code page that finds most files, and then the one with well-formed words."""
    readings = {page: [_read_as(name, page) for name in names] for page in CODE_PAGES}
    files = {page: list(filter(_exists, map(locate, own))) for page, own in readings.items()}
    most = max(map(len, files.values()))
    ranks = {
        page: (malformed_words(filter(_is_unicode, own), page), page in RARE)
        for page, own in readings.items()
        if len(files[page]) == most
    }
    best, *tied = (page for page, rank in ranks.items() if rank == min(ranks.values()))
    if other := next((page for page in tied if files[page] != files[best]), None):
        cause = f"it names other files in {best} than in {other}. Choose one with --encoding"
        raise _refusal(path, cause)
    return best


def _refusal(path: str, cause: str) -> EarmarkError:
    return EarmarkError(ErrorCode.INVALID_REQUEST, f"Cannot use the playlist {path}: {cause}.")

"""ID3v1: 128 bytes at a file's end, with short texts in no declared encoding."""

import codecs
from collections.abc import Sequence

from mutagen.id3 import TCON

from earmark.app.library.writing.formats.base import GENRE
from earmark.app.library.writing.formats.blocks import Block, Item, decode

SIZE = 128
GENRES: list[str] = TCON.GENRES

_NO_GENRE = b"\xff"
_NUMBERS = {genre.casefold(): number for number, genre in enumerate(GENRES)}
_TEXTS = {"TITLE": (3, 33), "ARTIST": (33, 63), "ALBUM": (63, 93), "DATE": (93, 97)}


class Id3v1(Block):
    """An ID3v1 tag. Only its last byte, the genre's number, is ever changed."""

    lists = True
    exact_tempo = None

    def __init__(self, start: int, tag: bytes) -> None:
        self.tag = tag
        has_track = tag[125] == 0 and tag[126] != 0
        spans = _TEXTS | {"COMMENT": (97, 125 if has_track else 127)}
        texts = {name: tag[first:last] for name, (first, last) in spans.items()}
        if has_track:
            texts["TRACKNUMBER"] = b"%d" % tag[126]
        raws = [name.encode() + b"=" + text for name, text in texts.items()]
        super().__init__(start, start + SIZE, raws + [tag[-1:]] * (tag[-1:] != _NO_GENRE))

    def parse(self, raw: bytes) -> Item:
        if len(raw) == 1:
            return Item(raw, GENRE, GENRES[raw[0] : raw[0] + 1])
        name, _, field = raw.partition(b"=")
        return Item(raw, name.decode(), [_text(field)])

    def make(self, name: str, texts: Sequence[str], alias: str = "") -> list[bytes]:
        numbers = [_NUMBERS[text.casefold()] for text in texts if text.casefold() in _NUMBERS]
        return [bytes(numbers[:1])] if name == GENRE and numbers else []

    def render(self) -> bytes:
        return self.tag[:-1] + next((i.raw for i in self.items if i.name == GENRE), _NO_GENRE)


def _text(field: bytes) -> str:
    text, terminator, _ = field.partition(b"\0")
    try:
        whole = codecs.getincrementaldecoder("utf-8")().decode(text, final=bool(terminator))
    except UnicodeDecodeError:
        whole = ""
    # A full field can end in half a letter. After plain ASCII that is as likely a code page.
    return (decode(text) if whole.isascii() else whole).strip()

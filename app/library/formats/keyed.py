"""The formats whose tags are keys with values, which mutagen reads and writes."""

import shutil
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from mutagen import mp4

from earmark.app.library.formats import id3
from earmark.app.library.formats.base import (
    GENRE,
    OWN_FIELDS,
    Fields,
    Format,
    TagError,
    Tags,
    filled,
)

_COMMENTS_END = 1 << 24  # no FLAC block is longer


class Keyed(Format):
    """A mutagen file type. The keys here are Vorbis comments'; subclasses bring their own."""

    genre_key = "GENRE"
    artist_keys = ("ARTIST", "ALBUMARTIST")
    own_prefix = ""

    def __init__(self, name: str, demuxer: str, file_type: Callable[[Path], Any]) -> None:
        super().__init__(name, demuxer)
        self._file_type = file_type
        self._keys = {GENRE: self.genre_key} | {own: self.own_prefix + own for own in OWN_FIELDS}

    def read(self, path: Path) -> Tags:
        tags = self._open(path).tags
        fields = {name: self._texts(tags[key]) for name, key in self._keys.items() if key in tags}
        artists = [name for key in self.artist_keys for name in self._texts(tags.get(key, []))]
        artist = next(iter(filled(artists)), "")
        return Tags(self.name, fields, filled(fields.get(GENRE, [])), artist)

    def others(self, path: Path) -> object:
        audio = self._open(path)
        ours = {key.lower() for key in self._keys.values()}
        tags = {key: repr(value) for key, value in audio.tags.items() if key.lower() not in ours}
        return tags, [picture.write() for picture in getattr(audio, "pictures", [])]

    def write(self, source: Path, target: Path, fields: Fields) -> None:
        shutil.copyfile(source, target)
        audio = self._open(target)
        self._check(audio)
        for name, key in self._keys.items():
            if name in fields:
                audio.tags[key] = self._stored(name, fields[name])
            elif key in audio.tags:
                del audio.tags[key]
        audio.save()

    def _open(self, path: Path) -> Any:
        audio = self._file_type(path)
        if audio.tags is None:
            audio.add_tags()
        return audio

    def _texts(self, values: Any) -> list[str]:
        return [str(value) for value in values]

    def _stored(self, name: str, values: list[str]) -> list[Any]:
        return values

    def _check(self, audio: Any) -> None:
        """Raise if saving would lose something that `others` cannot see."""


class Vorbis(Keyed):
    """Vorbis comments, in FLAC and Ogg files."""

    def read(self, path: Path) -> Tags:
        tags = super().read(path)
        if tags.genres:
            return tags
        with path.open("rb") as file:  # some rippers put ID3 in front of FLAC
            front = id3.read_tag(id3.take_tag(file), self.name)
        return replace(tags, genres=front.genres, artist=tags.artist or front.artist)

    def _check(self, audio: Any) -> None:
        # mutagen mends what it cannot decode, and would save its guess in place of the original.
        for key, value in audio.tags:
            if "\ufffd" in value or "?" in key or key.startswith("unknown"):
                with open(audio.filename, "rb") as file:
                    if f"{key}={value}".encode() not in file.read(_COMMENTS_END):
                        raise TagError(f"its {key} tag is not UTF-8; retype it in a tag editor")


class Mp4(Keyed):
    """iTunes atoms."""

    genre_key = "\xa9gen"
    artist_keys = ("\xa9ART", "aART")
    own_prefix = "----:com.apple.iTunes:"

    def _texts(self, values: Any) -> list[str]:
        return [text if isinstance(text, str) else text.decode(errors="replace") for text in values]

    def _stored(self, name: str, values: list[str]) -> list[Any]:
        return values if name == GENRE else [mp4.MP4FreeForm(text.encode()) for text in values]


class Asf(Keyed):
    """Windows Media attributes."""

    genre_key = "WM/Genre"
    artist_keys = ("Author", "WM/AlbumArtist")


class Ape(Keyed):
    """APEv2 items, in WavPack files."""

    genre_key = "Genre"
    artist_keys = ("Artist", "Album Artist")

    def _check(self, audio: Any) -> None:
        with open(audio.filename, "rb") as file:
            file.seek(-128, 2)
            if file.read(3) == b"TAG":
                raise TagError("saving would remove its ID3v1 tag")

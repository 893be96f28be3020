"""What other programs show of a file's tags. None of them shares code with Earmark's writers."""

import json
import shutil
import subprocess
from contextlib import suppress

import mutagen.id3
import taglib
from tinytag import TinyTag, TinyTagException

from tests.app.library.libraries import ffmpeg_tags

_NOT_TAGS = {"filename", "filesize", "mime_type", "is_lossless", "images"}


def ffprobe(path):
    command = ["ffprobe", "-v", "quiet", "-of", "json", "-show_entries", "format_tags:stream_tags"]
    shown = json.loads(subprocess.run([*command, path], capture_output=True, check=True).stdout)
    tags = shown["streams"][0].get("tags", {}) | shown["format"].get("tags", {})
    return {key.lower(): [text] for key, text in tags.items()}


def tag_lib(path):
    with suppress(OSError), taglib.File(path) as file:
        return {key.lower(): texts for key, texts in file.tags.items()}
    return {}


def by_mutagen(path):
    view, tags = {}, {}
    with suppress(mutagen.id3.ID3NoHeaderError):  # mutagen takes AAC behind ID3 for a bad MP3
        tags = mutagen.id3.ID3(path) if path.suffix == ".aac" else mutagen.File(path).tags
    for key, value in (tags or {}).items():
        values = value if isinstance(value, list) else getattr(value, "text", [value])
        view[key.lower()] = [
            v.decode("latin-1") if isinstance(v, bytes) else str(v) for v in values
        ]
    return view


def tiny_tag(path):
    with suppress(TinyTagException):
        shown = TinyTag.get(path, duration=False).as_dict().items()
        return {
            key: [str(text) for text in (value if isinstance(value, list) else [value])]
            for key, value in shown
            if key not in _NOT_TAGS
        }
    return {}


def views(path):
    """Return each reader's texts by key. The `ffprobe` program is asked where it is installed."""
    readers = {"taglib": tag_lib, "mutagen": by_mutagen, "tinytag": tiny_tag}
    readers |= {"ffprobe": ffprobe} if shutil.which("ffprobe") else {}
    pyav = {key: [text] for key, text in ffmpeg_tags(path).items()}
    return {name: read(path) for name, read in readers.items()} | {"pyav": pyav}


def genre_in(view):
    """Return the genres in one reader's view, under whichever key its format has."""
    keys = ("genre", "tcon", "\xa9gen", "wm/genre")
    return [text for key in keys for text in view.get(key, [])]

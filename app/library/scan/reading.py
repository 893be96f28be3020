"""What is read from a file without decoding it: its tags, and a digest of its audio."""

import hashlib
from contextlib import suppress
from pathlib import Path

from earmark.app.library.writing.formats import base, opened
from earmark.app.library.writing.formats.base import Fields, NoWriterError, TagError, Tags
from earmark.app.library.writing.formats.container import Container

OLD_DIGEST = "packets:"
"""Starts a digest of demuxed packets: the slower kind, which an index of format 1 holds."""

_WHOLE, _STRIDE, _SAMPLE = 1 << 20, 1 << 16, 1 << 12
_SHORT_KEYS = {base.BPM: ("tbp", "ibpm"), base.KEY: ("tke",)}  # of ID3v2.2 and RIFF INFO


def ffmpeg_keys(name: str) -> tuple[str, ...]:
    """Return the keys, in lower case, under which FFmpeg may show a field."""
    others = (other.lower() for other, tag in base.OTHER_NAMES.items() if tag == name)
    return name.lower(), *others, *_SHORT_KEYS.get(name, ())


def read_tags(path: Path) -> Tags:
    """Return a file's tags; in a format that Earmark does not write, as FFmpeg shows them.

    Raises TagError, or OSError if the file cannot be read.
    """
    with suppress(NoWriterError), opened(path) as container:
        return container.tags()
    from earmark.models.audio.metadata import read_metadata

    metadata = read_metadata(path)
    if metadata is None:
        raise NoWriterError
    texts = {
        key: text
        for key, text in metadata.texts.items()
        if key.upper() not in base.OTHER_NAMES or not base.is_record(base.field_of(key), text)
    }
    fields = {
        name: values
        for name in base.STANDARD_FIELDS
        if (values := base.filled([texts.get(key, "") for key in ffmpeg_keys(name)]))
    }
    artist, album, owner = (texts.get(key, "") for key in ("artist", "album", "album_artist"))
    compilation = texts.get("compilation") == "1"
    return Tags("", fields, artist or owner, album, owner, compilation, texts.get("title", ""))


def read_slots(path: Path) -> Fields:
    """Return the exact text in every place that Earmark may change."""
    with opened(path) as container:
        return container.slots()


def inspect(path: Path, *, unknown: bool = False) -> tuple[bool, Tags | None]:
    """Return whether the file holds audio, and its tags if they can be read.

    Only a file whose name leaves its kind `unknown` can turn out not to be audio.
    """
    if unknown:
        from earmark.models.audio.sniffing import Media, sniff

        if sniff(path) is Media.OTHER:
            return False, None
    with suppress(TagError):
        return True, read_tags(path)
    return True, None


def audio_digest(path: Path) -> str:
    """Return what identifies the audio whatever its tags are, or nothing if it cannot be read.

    It covers the audio's size, its first megabyte and then 4 kB of every 64, which is 0.4 s of a
    CD. Hashing every byte of a lossless track would add a tenth to its analysis.
    """
    with suppress(TagError), opened(path) as container:
        return digest_of(container)
    return old_digest(path).removeprefix(OLD_DIGEST)


def digest_of(container: Container) -> str:
    """Return an open file's `audio_digest`. Only the bytes that it covers are read."""
    digest, size = hashlib.sha256(), 0
    for piece in container.audio():
        width = _STRIDE if size < _WHOLE else _SAMPLE
        for start in piece[::_STRIDE]:
            digest.update(container.source.at(start, min(width, piece.stop - start)))
        size += len(piece)
    digest.update(size.to_bytes(8))
    return digest.hexdigest() if size else ""


def old_digest(path: Path) -> str:
    """Return the kind of digest that OLD_DIGEST starts, or nothing if the audio cannot be read."""
    from earmark.models.audio.packets import read_packets

    packets = read_packets(path)
    return OLD_DIGEST + packets.digest if packets else ""

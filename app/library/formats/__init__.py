"""Tag formats, chosen by a file's content: a wrong extension must not pick the wrong writer."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from mutagen import MutagenError, asf, flac, mp3, mp4, oggflac, oggopus, oggvorbis, wavpack

from earmark.app.library.formats import id3
from earmark.app.library.formats.base import Format, TagError, Tags
from earmark.app.library.formats.chunks import Chunked
from earmark.app.library.formats.keyed import Ape, Asf, Mp4, Vorbis

_MP3 = id3.Mpeg("MP3", "mp3")
_FLAC = Vorbis("FLAC", "flac", flac.FLAC)
_SIGNATURES: dict[bytes, Format] = {
    rb"fLaC": _FLAC,
    rb"OggS.{24}\x01vorbis": Vorbis("Ogg", "ogg", oggvorbis.OggVorbis),
    rb"OggS.{24}OpusHead": Vorbis("Opus", "ogg", oggopus.OggOpus),
    rb"OggS.{24}\x7fFLAC": Vorbis("Ogg", "ogg", oggflac.OggFLAC),
    rb".{4}ftyp": Mp4("M4A", "mov", mp4.MP4),
    rb"RIFF.{4}WAVE": Chunked("WAV", "wav", "little", b"id3 "),
    rb"FORM.{4}AIF[FC]": Chunked("AIFF", "aiff", "big", b"ID3 "),
    rb"\x30\x26\xb2\x75\x8e\x66\xcf\x11": Asf("WMA", "asf", asf.ASF),
    rb"wvpk": Ape("WavPack", "wv", wavpack.WavPack),
    rb"\xff[\xf0\xf1\xf8\xf9]": id3.Mpeg("AAC", "aac"),
    rb"\xff[\xe2-\xff]": _MP3,
}


def format_of(path: Path) -> Format:
    """Return the file's tag format, or raise TagError if Earmark knows none for it."""
    with path.open("rb") as file:
        has_id3 = False
        while id3.take_tag(file):
            has_id3 = True
        head = file.read(64)
        for signature, found in _SIGNATURES.items():
            if re.match(signature, head, re.DOTALL):
                if has_id3 and not (found is _FLAC or isinstance(found, id3.Mpeg)):
                    raise TagError(f"it has an ID3 tag in front of its {found.name} header")
                return found
        try:  # a recording of a stream starts in the middle of a frame
            if not mp3.MPEGInfo(file).sketchy:
                return _MP3
        except MutagenError:
            pass
    raise TagError("Earmark writes no tags in this file format")


def read_tags(path: Path) -> Tags:
    """Return a file's tags. Raises TagError, or OSError if the file cannot be read."""
    with tag_errors():
        return format_of(path).read(path)


@contextmanager
def tag_errors() -> Iterator[None]:
    """Turn whatever mutagen raises into OSError where the disk is at fault, else TagError."""
    try:
        yield
    except (OSError, TagError):
        raise
    except Exception as error:  # on damaged tags it also raises struct, index and value errors
        cause = error.args[0] if error.args else None
        if isinstance(cause, OSError) and cause.errno:
            raise cause from None
        raise TagError(f"its tags are damaged ({error})") from error

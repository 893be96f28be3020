"""Tag formats, chosen by a file's content: a wrong extension must not pick the wrong writer."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import BinaryIO

from earmark.app.library.writing.formats.base import NoWriterError, TagError
from earmark.app.library.writing.formats.blocks import Source
from earmark.app.library.writing.formats.container import Container
from earmark.app.library.writing.formats.files.asf import Asf
from earmark.app.library.writing.formats.files.chunks import Chunked
from earmark.app.library.writing.formats.files.dsf import Dsf
from earmark.app.library.writing.formats.files.mp4 import Mp4
from earmark.app.library.writing.formats.files.ogg import Ogg
from earmark.app.library.writing.formats.files.streams import (
    ApeStream,
    Flac,
    Id3Stream,
    Mpeg,
    Surroundings,
)

# Each signature has the format's name, FFmpeg's name for it, and its class.
_CONTAINERS: dict[bytes, tuple[str, str, Callable[[str, str, Source], Container]]] = {
    rb"OggS.{24}(\x01vorbis|\x7fFLAC)": ("Ogg", "ogg", Ogg),
    rb"OggS.{24}OpusHead": ("Opus", "ogg", Ogg),
    rb"OggS.{24}Speex   ": ("Speex", "ogg", Ogg),
    rb".{4}ftyp": ("M4A", "mov", Mp4),
    rb"RIFF.{4}WAVE": ("WAV", "wav", Chunked),
    rb"FORM.{4}AIF[FC]": ("AIFF", "aiff", Chunked),
    rb"\x30\x26\xb2\x75\x8e\x66\xcf\x11": ("WMA", "asf", Asf),
    rb"DSD \x1c\0": ("DSF", "dsf", Dsf),
}
_STREAMS: dict[bytes, tuple[str, str, Callable[[str, str, Surroundings], Container]]] = {
    rb"fLaC": ("FLAC", "flac", Flac),
    rb"wvpk": ("WavPack", "wv", ApeStream),
    rb"MAC ": ("Monkey's Audio", "ape", ApeStream),
    rb"MP\+": ("Musepack", "mpc", ApeStream),
    rb"MPCK": ("Musepack", "mpc8", ApeStream),
    rb"tBaK": ("TAK", "tak", ApeStream),
    rb"TTA1": ("TTA", "tta", Id3Stream),
    rb"\xff[\xf0\xf1\xf8\xf9]": ("AAC", "aac", Id3Stream),
}
# These can hold MPEG frames, which must not be taken for a bare MP3.
_OTHERS = (
    rb"OggS|RIF[FX]|RF64|BW64|riff|FORM|FRM8|caff|\.snd|\.RMF|FLV\x01|\x1aE\xdf\xa3|\0\0\x01\xba"
)


@contextmanager
def opened(source: Path | BinaryIO) -> Iterator[Container]:
    """Yield a file's tags, to read or to edit.

    Raises NoWriterError for an unknown format, TagError for a damaged file, and OSError.
    """
    with source.open("rb") if isinstance(source, Path) else nullcontext(source) as file:
        try:
            yield _container(Source(file))
        except (OSError, TagError):
            raise
        except Exception as error:  # damage can fail a parser in many ways, and the audio may play
            raise TagError(f"its tags are damaged ({error})") from error


def _container(source: Source) -> Container:
    head = source.at(0, 64)
    for signature, (name, demuxer, container) in _CONTAINERS.items():
        if re.match(signature, head, re.DOTALL):
            return container(name, demuxer, source)
    around = Surroundings(source)
    head = source.at(around.start, 64)
    for signature, (name, demuxer, stream) in _STREAMS.items():
        if re.match(signature, head, re.DOTALL):
            return stream(name, demuxer, around)
    for signature, (name, _, _) in _CONTAINERS.items():
        if re.match(signature, head, re.DOTALL):
            raise TagError(f"it has an ID3 tag in front of its {name} header")
    if re.match(_OTHERS, head):
        raise NoWriterError
    return Mpeg("MP3", "mp3", around)

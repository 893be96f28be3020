"""Handing a part of a file to FFmpeg."""

from typing import BinaryIO, cast

import av
from av.container import InputContainer

from earmark.models.audio.decoding.file_bytes import FileBytes, Part, PartView

# Only containers that hold their own audio: playlists and their like name other files or addresses.
# Bare MP3 and AAC are absent, since almost any bytes pass FFmpeg's test for them.
_DEMUXERS = (
    "ac3,adx,aiff,amr,apac,ape,asf,ast,au,avi,avr,bfstm,bonk,brstm,caf,dsf,dss,dts,dtshd,dv,eac3,"
    "epaf,flac,flv,hca,hcom,iamf,iff,ilbc,ircam,matroska,mlp,mmf,mov,mpc,mpc8,mpeg,mpegts,mxf,"
    "nistsphere,nsv,nut,ogg,oma,osq,pvf,qcp,qoa,rka,rm,sds,shn,sox,spdif,swf,tak,truehd,tta,voc,"
    "vqf,w64,wav,wavarc,wsd,wtv,wv,wve,xwma"
)


def open_part(data: FileBytes, part: Part, through: PartView | None = None) -> InputContainer:
    """Open a part so that FFmpeg can reach nothing else, `through` a view that the caller keeps."""
    options = {
        "format_whitelist": part.demuxer or _DEMUXERS,
        "protocol_whitelist": "none",
        "max_pixels": "1",  # never decode cover art or video
        "ignore_editlist": "1",  # an MP4's edit list is one more length that may be wrong
    }
    view = cast(BinaryIO, through or PartView(data, part))
    try:
        return av.open(view, "r", part.demuxer, options, metadata_errors="replace")
    except TypeError:  # later PyAV has no such argument, and tolerates such tags by itself
        return av.open(view, "r", part.demuxer, options)


def holds_audio(data: FileBytes, part: Part) -> bool:
    """Return whether FFmpeg finds an audio stream in a part."""
    try:
        with open_part(data, part) as container:
            return bool(container.streams.audio)
    except (av.FFmpegError, UnicodeError):
        return False

"""Tags built byte by byte, around untagged audio in every format that Earmark writes."""

import struct
import tempfile
from functools import cache
from pathlib import Path

from mutagen.ogg import OggPage

from tests import sounds
from tests.models.audio.test_rare_formats import dsf

_NOISE = bytes(range(1, 251)) * 8  # stands for frames where no encoder is at hand: none is decoded


def id3v1(title=b"", artist=b"", genre=255, *, album=b"", year=b"", comment=b"", track=0):
    texts = b"".join(text[:30].ljust(30, b"\0") for text in (title, artist, album))
    return b"TAG" + texts + year.ljust(4, b"\0") + comment.ljust(29, b"\0") + bytes([track, genre])


def seven_bits(number):
    return bytes(number >> shift & 0x7F for shift in (21, 14, 7, 0))


def frame(name, body, version=3):
    size = seven_bits(len(body)) if version == 4 else len(body).to_bytes(len(name))
    return name + size + (b"\0\0" if len(name) == 4 else b"") + body


def id3v2(frames=b"", version=3, flags=0, **texts):
    frames += b"".join(frame(name.encode(), b"\0" + text, version) for name, text in texts.items())
    return b"ID3" + bytes([version, 0, flags]) + seven_bits(len(frames)) + frames


def apev2(items, *, header=True):
    body = b"".join(
        struct.pack("<II", len(value), 2 * key.startswith("Cover")) + key.encode() + b"\0" + value
        for key, value in items.items()
    )
    first, last = (
        b"APETAGEX" + struct.pack("<4I8x", 2000, len(body) + 32, len(items), header << 31 | flag)
        for flag in (1 << 29, 0)
    )
    return first * header + body + last


def chunk(name, body, order="little"):
    return name + len(body).to_bytes(4, order) + body + bytes(len(body) % 2)


def info(**texts):
    items = (chunk(name.encode(), text + b"\0") for name, text in texts.items())
    return chunk(b"LIST", b"INFO" + b"".join(items))


def with_chunks(content, after=b"", before=b""):
    """Add chunks to a WAV or AIFF file, at its end or in front of its samples."""
    riff = content.startswith(b"RIFF")
    at = content.index(b"data" if riff else b"SSND")
    body = content[8:at] + before + content[at:] + after
    return chunk(content[:4], body, "little" if riff else "big")


def box(name, body):
    return (len(body) + 8).to_bytes(4) + name + body


def boxes(content):
    while content:
        size = int.from_bytes(content[:4])
        yield content[4:8], content[8:size]
        content = content[size:]


def atom(name, value, kind=1):
    return box(name, box(b"data", struct.pack(">II", kind, 0) + value))


def item_list(atoms):
    handler = box(b"hdlr", bytes(8) + b"mdirappl" + bytes(9))
    return box(b"meta", bytes(4) + handler + box(b"ilst", atoms))


def with_user_data(m4a, movie=b"", track=b""):
    """Replace the `udta` boxes of an M4A file whose `moov` comes last."""
    *front, (_, moov) = boxes(m4a)
    parts = [
        box(name, body + (box(b"udta", track) if track and name == b"trak" else b""))
        for name, body in boxes(moov)
        if name != b"udta"
    ]
    moov = b"".join(parts) + (movie and box(b"udta", movie))
    return b"".join(box(*part) for part in front) + box(b"moov", moov)


def with_dsf_tag(content, tag):
    sizes = struct.pack("<QQ", len(content) + len(tag), len(content) * bool(tag))
    return content[:12] + sizes + content[28:] + tag


@cache
def bare(kind, **options):
    """Return half a second of audio with no tags but those that its format demands."""
    if kind in _BY_HAND:
        return _BY_HAND[kind]()
    options = {"id3v2_version": "0"} if kind == "mp3" else {"fflags": "+bitexact"} | options
    container, codec = {"tta": ("tta", "tta"), "oga": ("ogg", "flac")}.get(kind, (kind, None))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "audio")
        sounds.write(path, sounds.melody(0.5), kind=container, codec=codec, options=options)
        return path.read_bytes()


def _monkeys_audio():
    descriptor = struct.pack("<4sHH7I16x", b"MAC ", 3990, 0, 52, 24, 4, 0, len(_NOISE), 0, 0)
    header = struct.pack("<HHIIIHHI", 2000, 0, 73728, 22050, 1, 16, 1, 44100)
    return descriptor + header + struct.pack("<I", 80) + _NOISE


def _musepack():
    header = b"SH\x0e" + b"CRC." + b"\x08\x81\xac\x22\x00\x1b\x1b"
    gain = b"RG\x0c\x01" + bytes(8)
    return b"MPCK" + header + gain + (b"AP\x67" + _NOISE[:100]) * 20 + b"SE\x03"


def _tak():
    fields = [(2, 6), (2, 4), (3, 4), (22050, 35), (0, 3), (44100 - 6000, 18), (8, 5), (0, 5)]
    bits = int("".join(f"{value:0{width}b}" for value, width in reversed(fields)), 2)
    return b"tBaK\x01\x0d\0\0" + bits.to_bytes(10, "little") + bytes(3 + 4) + _NOISE


def _speex():
    header = struct.pack(
        "<8s20s13i", b"Speex   ", b"1.2", 1, 80, 8000, 0, 4, 1, -1, 160, 0, 1, 0, 0, 0
    )
    pages = []
    for sequence, packets in enumerate([[header], [bytes(8)], [b"\x03"] * 25]):
        page = OggPage()
        page.serial, page.sequence, page.packets = 7, sequence, packets
        page.first, page.last, page.position = sequence == 0, sequence == 2, 4000 * (sequence == 2)
        pages.append(page.write())
    return b"".join(pages)


_BY_HAND = {
    "ape": _monkeys_audio,
    "mpc": _musepack,
    "tak": _tak,
    "spx": _speex,
    "dsf": lambda: dsf(2_822_400 // 8),
}
KINDS = [
    "mp3",
    "aac",
    "tta",
    "wav",
    "aiff",
    "flac",
    "ogg",
    "oga",
    "opus",
    "m4a",
    "wma",
    "wv",
    *_BY_HAND,
]

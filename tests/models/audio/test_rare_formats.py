"""What FFmpeg decodes as audio is heard and recognised, and a refusal names its true cause."""

import io
import struct
import zipfile
from uuid import UUID

import av
import numpy as np
import pytest

from earmark.models.audio.packets import read_packets
from earmark.models.audio.recording import Recording
from earmark.models.audio.sniffing import Media, sniff
from earmark.models.errors import EarmarkError, ErrorCode
from tests.sounds import CODECS, melody, pitch_of, tone, write

RATE = 48_000
RARE = {
    "ac3": "ac3",
    "eac3": "eac3",
    "mp2": "mp2",
    "latm": "aac",
    "mpegts": "mp2",
    "mpeg": "mp2",
    "tta": "tta",
    "webm": "libopus",
    "nut": "flac",
    "sox": "pcm_s32le",
    "ircam": "pcm_s16le",
    "adx": "adpcm_adx",
}


def encode(tmp_path, kind, frequency=440, seconds=3, codec=None):
    path = tmp_path / "encoded"
    codec = codec or RARE.get(kind)
    return write(path, tone(frequency, seconds, RATE), RATE, kind=kind, codec=codec).read_bytes()


def saved(tmp_path, content):
    (tmp_path / "a").write_bytes(content)
    return tmp_path / "a"


def layer_1(frequency=440, seconds=3):
    """MPEG-1 Layer I (ISO 11172-3), mono at 64 kb/s, with 8 bits in the lowest sub-band alone."""
    low_band = (127 + 300 * tone(frequency, seconds, RATE // 32)).astype(int).reshape(-1, 12)
    frames = []
    for samples in low_band:
        bits = "0111" + "0" * 124 + "000011" + "".join(f"{sample:08b}" for sample in samples)
        frames.append(b"\xff\xff\x24\xc0" + int(bits.ljust(480, "0"), 2).to_bytes(60))
    return b"".join(frames)


def dsf(rate):
    """Half a second of 1-bit audio from a first-order sigma-delta modulator, in Sony's DSF."""
    count = rate // 2 // 32768 * 32768
    ones = np.floor(np.cumsum((1 + tone(440, 0.5, rate)[:count].astype(float)) / 2))
    bits = np.packbits(np.diff(ones, prepend=0).astype(bool), bitorder="little").tobytes()
    header = struct.pack("<4sQQQ", b"DSD ", 28, 92 + len(bits), 0)
    header += struct.pack("<4sQ6IQ2I", b"fmt ", 52, 1, 0, 1, 1, rate, 1, count, 4096, 0)
    return header + struct.pack("<4sQ", b"data", 12 + len(bits)) + bits


def refusal(path):
    with pytest.raises(EarmarkError) as caught:
        Recording(path)
    assert caught.value.code is ErrorCode.UNDECODABLE_AUDIO
    return caught.value.detail


@pytest.mark.parametrize("kind", [*RARE, *CODECS, "layer 1"])
def test_a_format_is_recognised_and_heard(tmp_path, kind):
    path = saved(tmp_path, layer_1() if kind == "layer 1" else encode(tmp_path, kind))
    recording = Recording(path)
    assert sniff(path) is Media.AUDIO
    assert recording.duration == pytest.approx(3, abs=0.1)
    assert pitch_of(recording.read()) == pytest.approx(440, abs=1)
    assert recording.warnings == []
    assert read_packets(path)


@pytest.mark.parametrize("multiple", [64, 256])
def test_one_bit_audio_is_heard_at_any_rate(tmp_path, multiple):
    path = saved(tmp_path, dsf(44_100 * multiple))
    assert sniff(path) is Media.AUDIO
    assert pitch_of(Recording(path).read()) == pytest.approx(440, abs=2)


@pytest.mark.parametrize("cut", [3000, 3001])
@pytest.mark.parametrize(
    "kind", ["mp3", "mp2", "layer 1", "aac", "latm", "ac3", "eac3", "flac", "mpegts", "mpeg"]
)
def test_a_stream_may_start_in_the_middle_of_a_frame(tmp_path, kind, cut):
    content = layer_1() if kind == "layer 1" else encode(tmp_path, kind)
    content = content[content.index(b"\xff\xf8") :] if kind == "flac" else content
    path = saved(tmp_path, content[cut:])
    recording = Recording(path)
    assert sniff(path) is Media.AUDIO
    assert recording.duration == pytest.approx(3 * (1 - cut / len(content)), abs=0.3)
    assert pitch_of(recording.read()) == pytest.approx(440, abs=1)


def test_tags_around_a_rare_container_change_neither_its_audio_nor_its_digest(tmp_path):
    content = encode(tmp_path, "tta")
    bare = read_packets(saved(tmp_path, content))
    path = saved(tmp_path, b"ID3\3\0\0\0\0\0\x10" + bytes(16) + content + b"TAG" + bytes(125))
    assert read_packets(path) == bare
    assert Recording(path).duration == pytest.approx(3, abs=0.01)


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (("mpegts", "mp2"), ("mpegts", "mp2")),
        (("mpegts", "mp2"), ("mpegts", "aac")),
        (("mpegts", "aac"), ("wav", None)),
        (("mpegts", "aac"), ("mp3", None)),
        (("wav", None), ("mpegts", "ac3")),
        (("m4a", None), ("mpegts", "mp2")),
    ],
    ids=str,
)
def test_a_joined_transport_stream_is_heard_whole_with_a_warning(tmp_path, first, second):
    content = encode(tmp_path, first[0], 440, codec=first[1])
    content += encode(tmp_path, second[0], 900, codec=second[1])
    recording = Recording(saved(tmp_path, content))
    assert recording.duration == pytest.approx(6, abs=0.2)
    assert pitch_of(recording.read(3.5, 2)) == pytest.approx(900, abs=2)
    assert any("joins several streams" in warning for warning in recording.warnings)


@pytest.mark.parametrize("first", ["tta", "ac3", "mpeg", "nut", "mp3", "aac", "flac", "ogg"])
@pytest.mark.parametrize("second", ["tta", "wav", "mpegts"])
def test_other_joined_files_are_heard_whole_or_reported(tmp_path, first, second):
    recording = Recording(saved(tmp_path, encode(tmp_path, first) + encode(tmp_path, second, 900)))
    assert recording.warnings or recording.duration == pytest.approx(6, abs=0.2)


@pytest.mark.parametrize("entry", [b"drms", b"aavd", b"enca"])
def test_a_protected_mp4_is_named_though_its_packets_would_decode(tmp_path, entry):
    path = saved(tmp_path, encode(tmp_path, "m4a").replace(b"mp4a", entry))
    assert "DRM" in refusal(path)
    assert sniff(path) is Media.AUDIO


def test_an_mp4_that_ffmpeg_encrypted_is_named(tmp_path):
    options = {"encryption_scheme": "cenc-aes-ctr", "encryption_key": "ab" * 16}
    options["encryption_kid"] = "cd" * 16
    assert "DRM" in refusal(write(tmp_path / "a", tone(), kind="mp4", codec="aac", options=options))


def test_a_protected_wma_is_named(tmp_path):
    content = encode(tmp_path, "wma")
    encryption = UUID("2211b3fb-bd23-11d2-b4b7-00a0c955fc6e").bytes_le + struct.pack("<Q16x", 40)
    size, objects = struct.unpack_from("<QI", content, 16)
    header = content[:16] + struct.pack("<QI", size + 40, objects + 1) + content[28:size]
    assert "DRM" in refusal(saved(tmp_path, header + encryption + content[size:]))


def test_a_free_format_mp3_is_named(tmp_path):
    options = {"write_xing": "0", "id3v2_version": "0"}
    content = bytearray(write(tmp_path / "a.mp3", melody(2), options=options).read_bytes())
    with av.open(str(tmp_path / "a.mp3")) as container:
        for packet in container.demux():
            if packet.size:
                content[packet.pos + 2] &= 0x0F  # the bit-rate index
    assert "free-format MP3" in refusal(saved(tmp_path, content))
    assert sniff(tmp_path / "a") is Media.AUDIO


def test_midi_is_named(tmp_path):
    assert "MIDI" in refusal(saved(tmp_path, b"MThd\0\0\0\6\0\0\0\1\0\x60MTrk\0\0\0\4\0\xff/\0"))


@pytest.mark.parametrize("sound", [True, False])
def test_a_video_is_told_from_audio(tmp_path, sound):
    with av.open(str(tmp_path / "a"), "w", "matroska") as output:
        pictures = output.add_stream("mpeg4", rate=5, width=16, height=16)
        if sound:
            track = output.add_stream("flac", rate=44100, layout="mono")
            frame = av.AudioFrame.from_ndarray(tone()[None], format="flt", layout="mono")
            frame.sample_rate, frame.pts = 44100, 0
            output.mux(track.encode(frame) + track.encode(None))
        output.mux(pictures.encode(av.VideoFrame(16, 16, "yuv420p")) + pictures.encode(None))
    assert sniff(tmp_path / "a") is (Media.VIDEO if sound else Media.OTHER)
    if not sound:
        assert "no audio track" in refusal(tmp_path / "a")


def test_clutter_is_not_audio(tmp_path):
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as packed:
        packed.writestr("a.mp3", encode(tmp_path, "mp3"))
    clutter = [
        b"",
        b"#EXTM3U\nsong.mp3\n",
        "Exact Audio Copy log\n".encode("utf-16") * 50,
        b"G" * 5000,
        bytes(50_000),
        b"\xff" * 50_000,
        archive.getvalue(),
        # Tables of small numbers, as in fonts and sample banks, are full of sync words.
        np.random.default_rng(0).normal(0, 20, 100_000).astype(">i2").tobytes(),
        np.random.default_rng(0).normal(0, 2000, 100_000).astype("<i2").tobytes(),
        *(np.random.default_rng(seed).bytes(100_000) for seed in range(5)),
    ]
    assert {sniff(saved(tmp_path, content)) for content in clutter} == {Media.OTHER}
    assert sniff(tmp_path) is Media.OTHER

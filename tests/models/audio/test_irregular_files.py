"""Wrong lengths, tags, junk and joined files lose no audio, and what is skipped is reported."""

import struct

import numpy as np
import pytest

from earmark.models.audio.recording import Recording
from tests.sounds import CODECS, melody, pitch_of, tone, write

SECONDS = 3
MELODY = melody(SECONDS)
PICTURE = np.random.default_rng(0).bytes(150_000)  # as incompressible as cover art


@pytest.fixture(scope="module")
def encoded(tmp_path_factory):
    path, made = tmp_path_factory.mktemp("encoded") / "clean", {}

    def encode(kind, samples=MELODY, rate=44100, **options):
        key = kind, np.asarray(samples).tobytes(), rate, str(options)
        if key not in made:
            made[key] = write(path, samples, rate, kind=kind, **options).read_bytes()
        return made[key]

    return encode


@pytest.fixture
def opened(tmp_path):
    def open_bytes(content):
        (tmp_path / "odd").write_bytes(content)
        return Recording(tmp_path / "odd")

    return open_bytes


def id3(payload):
    return b"ID3\3\0\0" + bytes(len(payload) >> shift & 127 for shift in (21, 14, 7, 0)) + payload


def ape(payload):
    return payload + b"APETAGEX" + struct.pack("<4I", 2000, len(payload) + 32, 1, 0) + bytes(8)


def with_length(content, marker, size, form):
    at = content.index(marker) + (8 if marker == b".snd" else 4)
    return content[:at] + struct.pack(form, size) + content[at + 4 :]


@pytest.mark.parametrize("size", [0, 50_000, 5_000_000, 0x7FFFFFFF, 0xFFFFFFFF])
@pytest.mark.parametrize(
    ("kind", "marker", "form"),
    [
        ("wav", b"data", "<I"),
        ("wav", b"RIFF", "<I"),
        ("aiff", b"SSND", ">I"),
        ("aiff", b"FORM", ">I"),
        ("au", b".snd", ">I"),
    ],
)
def test_a_wrong_length_loses_nothing(encoded, opened, kind, marker, form, size):
    recording = opened(with_length(encoded(kind), marker, size, form))
    np.testing.assert_allclose(recording.read().samples, MELODY, atol=1e-4)


@pytest.mark.parametrize("total", [0, 44100, 44100 * 500])
def test_a_wrong_flac_length_loses_nothing(encoded, opened, total):
    content = encoded("flac")
    assert opened(content[:22] + struct.pack(">I", total) + content[26:]).duration == SECONDS


@pytest.mark.parametrize("frames", [0, 30, 100_000])
def test_a_wrong_mp3_frame_count_loses_nothing(encoded, opened, frames):
    content = encoded("mp3")
    at = content.index(b"Info") + 8
    recording = opened(content[:at] + struct.pack(">I", frames) + content[at + 4 :])
    assert recording.duration == pytest.approx(SECONDS, abs=0.1)


@pytest.mark.parametrize(
    "tag",
    [b"id3 " + struct.pack("<I", len(PICTURE)) + PICTURE, id3(PICTURE)],
    ids=["chunk", "bare"],
)
def test_a_tag_after_a_streamed_wav_is_not_heard(encoded, opened, tag):
    assert opened(with_length(encoded("wav"), b"data", 0, "<I") + tag).duration == SECONDS


@pytest.mark.parametrize("kind", CODECS)
@pytest.mark.parametrize(
    "wrap",
    [
        lambda content: id3(PICTURE) + content,
        lambda content: id3(bytes(20)) + id3(bytes(9)) + bytes(700) + content,
        lambda content: content + ape(PICTURE) + b"TAG" + bytes(125),
        lambda content: content + id3(PICTURE),
    ],
    ids=["id3 before", "two tags and padding before", "ape and id3v1 after", "id3 after"],
)
def test_tags_around_the_audio_are_passed_over_quietly(encoded, opened, kind, wrap):
    recording = opened(wrap(encoded(kind)))
    assert recording.duration == pytest.approx(SECONDS, abs=0.1)
    assert recording.warnings == []


@pytest.mark.parametrize("kind", CODECS)
@pytest.mark.parametrize("junk", [PICTURE, b"HTTP/1.1 200 OK\r\n" * 300], ids=["random", "text"])
def test_junk_around_the_audio_is_skipped_with_a_warning(encoded, opened, kind, junk):
    before = opened(junk + encoded(kind))
    assert before.duration == pytest.approx(SECONDS, abs=0.1)
    assert before.warnings
    after = opened(encoded(kind) + junk)
    assert after.duration == pytest.approx(SECONDS, abs=0.15)


@pytest.mark.parametrize("kind", ["mp3", "aac", "flac", "ogg", "opus", "wv"])
@pytest.mark.parametrize("junk", [b"U" * 383, PICTURE], ids=["little", "much"])
def test_audio_after_junk_inside_is_kept(encoded, opened, kind, junk):
    content = encoded(kind, np.concatenate([melody(8), tone(900, 4)]))
    middle = len(content) // 3
    recording = opened(content[:middle] + junk + content[middle:])
    assert 9.9 < recording.duration < 12.3  # an Ogg page or a WavPack block holds about a second
    assert pitch_of(recording.read(recording.duration - 3)) == pytest.approx(900, abs=2)
    assert recording.warnings


@pytest.mark.parametrize("kind", CODECS)
def test_joined_files_are_heard_whole_though_the_format_changes(encoded, opened, kind):
    first = encoded(kind, [tone(440, 3), tone(440, 3)])
    recording = opened(first + encoded(kind, tone(900, 4, 22050), 22050))
    assert recording.duration == pytest.approx(7, abs=0.25)
    assert pitch_of(recording.read(0, 2.5)) == pytest.approx(440, abs=2)
    assert pitch_of(recording.read(3.5, 3)) == pytest.approx(900, abs=2)


@pytest.mark.parametrize("first", CODECS)
def test_joined_files_of_two_kinds_are_heard_whole_or_reported(encoded, opened, first):
    for second in CODECS:
        recording = opened(encoded(first) + encoded(second))
        whole = recording.duration == pytest.approx(2 * SECONDS, abs=0.2)
        assert whole or (first in ("mp3", "aac", "flac") and recording.warnings), second


@pytest.mark.parametrize(
    ("kind", "codec"),
    [
        ("matroska", "flac"),
        ("webm", "libopus"),
        ("caf", "alac"),
        ("w64", "pcm_s16le"),
        ("avi", "mp2"),
    ],
)
def test_rarer_containers_are_heard_whole_when_joined(encoded, opened, kind, codec):
    rare, usual = encoded(kind, tone(900, SECONDS), codec=codec), encoded("m4a")
    for content, start in ((rare + usual, 0.3), (usual + rare, SECONDS + 0.5)):
        recording = opened(content)
        assert recording.duration == pytest.approx(2 * SECONDS, abs=0.2)
        assert pitch_of(recording.read(start, 2)) == pytest.approx(900, abs=2)


def test_joined_mp3s_without_a_tag_between_are_heard_whole(encoded, opened):
    bare = {"options": {"id3v2_version": "0"}}
    content = encoded("mp3", **bare) + encoded("mp3", tone(900, 4, 22050), 22050, **bare)
    assert opened(content).duration == pytest.approx(SECONDS + 4, abs=0.2)


@pytest.mark.parametrize("kind", ["wav", "aiff", "au", "flac", "mp3", "wv", "wma"])
def test_a_cut_off_file_gives_what_is_there_with_a_warning(encoded, opened, kind):
    content = encoded(kind, melody(12))
    recording = opened(content[: len(content) // 2])
    assert recording.duration == pytest.approx(6, abs=1.1)
    assert recording.warnings


def test_a_tag_that_is_not_utf8(encoded, opened):
    content, tag = encoded("wav"), b"LIST\x10\0\0\0INFOINAM\4\0\0\0caf\xe9"
    assert opened(content[:36] + tag + content[36:]).duration == SECONDS

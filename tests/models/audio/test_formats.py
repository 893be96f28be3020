"""Every format, rate, depth and layout gives the samples that went in."""

import os
from fractions import Fraction

import av
import numpy as np
import pytest
import soundfile

from earmark.models.audio.recording import Recording
from tests.sounds import CODECS, melody, pitch_of, tone, write


@pytest.mark.parametrize("kind", CODECS)
def test_a_format_is_known_by_its_content(tmp_path, kind):
    recording = Recording(write(tmp_path / "misnamed.txt", tone(440, 3), kind=kind))
    clip = recording.read()
    assert recording.duration == pytest.approx(3, abs=0.06)
    assert pitch_of(clip) == pytest.approx(440, abs=1)
    assert clip.level == pytest.approx(0.3 / np.sqrt(2), rel=0.08)
    assert recording.warnings == []


@pytest.mark.parametrize("subtype", ["PCM_U8", "PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE"])
def test_every_depth_gives_the_samples(tmp_path, subtype):
    soundfile.write(tmp_path / "a.wav", melody(1), 44100, subtype)
    error = 1 / 100 if subtype == "PCM_U8" else 1e-4
    np.testing.assert_allclose(Recording(tmp_path / "a.wav").read().samples, melody(1), atol=error)


@pytest.mark.parametrize(
    ("container", "subtype"),
    [
        ("RF64", "PCM_16"),
        ("W64", "PCM_16"),
        ("CAF", "ALAC_16"),
        ("WAV", "ULAW"),
        ("WAV", "IMA_ADPCM"),
        ("AIFF", "FLOAT"),
    ],
)
def test_rarer_containers_from_another_writer(tmp_path, container, subtype):
    soundfile.write(tmp_path / "a", tone(440, 2), 44100, subtype, format=container)
    recording = Recording(tmp_path / "a")
    assert recording.duration == pytest.approx(2, abs=0.1)
    assert pitch_of(recording.read()) == pytest.approx(440, abs=1)


@pytest.mark.parametrize("rate", [4000, 11025, 37800, 192_000, 384_000])
def test_any_rate(tmp_path, rate):
    recording = Recording(write(tmp_path / "a.wav", tone(440, 1, rate), rate))
    assert (recording.sample_rate, recording.duration) == (rate, pytest.approx(1))
    assert pitch_of(recording.read()) == pytest.approx(440, abs=1)


def test_apple_lossless_is_lossless(tmp_path):
    recording = Recording(write(tmp_path / "a.m4a", melody(1), codec="alac"))
    assert recording.codec == "alac"
    np.testing.assert_allclose(recording.read().samples, melody(1), atol=1e-4)


@pytest.mark.parametrize(
    "gains",
    [
        (1, -1),
        (0, 1),
        (1, 1),
        (0, 0, 1, 0, 0, 0),
        (0, 0, 0, 1, 0, 0),
        (0,) * 7 + (1,),
        (1, -1) * 12,
    ],
    ids=["opposed", "one side", "equal", "centre", "lfe", "eighth", "24 channels"],
)
def test_a_mix_down_neither_cancels_nor_dilutes(tmp_path, gains):
    soundfile.write(tmp_path / "a.wav", np.outer(melody(1), gains), 44100)
    recording = Recording(tmp_path / "a.wav")
    assert recording.channels == len(gains)
    np.testing.assert_allclose(recording.read().samples, melody(1), atol=1e-4)


def test_eight_planar_channels(tmp_path):
    channels = np.outer([0] * 7 + [1], melody(1))
    recording = Recording(write(tmp_path / "a.wv", channels))
    np.testing.assert_allclose(recording.read().samples, melody(1), atol=0.01)


def test_unrelated_channels_are_both_heard(tmp_path):
    left, right = tone(300), tone(700)
    clip = Recording(write(tmp_path / "a.flac", [left, right])).read()
    np.testing.assert_allclose(clip.samples, (left + right) / 2, atol=1e-4)


def test_numbers_that_are_not_finite_become_silence(tmp_path):
    samples = tone()
    samples[[100, 200]] = np.nan, np.inf
    soundfile.write(tmp_path / "a.wav", samples, 44100, "FLOAT")
    recording = Recording(tmp_path / "a.wav")
    np.testing.assert_array_equal(recording.read().samples, np.nan_to_num(samples, posinf=0))
    assert "not finite" in recording.warnings[0]


def test_a_name_that_is_not_utf8(tmp_path):
    path = write(tmp_path / "a.flac", tone())
    try:
        odd = path.rename(tmp_path / os.fsdecode(b"caf\xe9 %d: ?.flac"))
    except OSError:
        pytest.skip("this file system takes UTF-8 names only")
    assert Recording(odd).duration == 1


def _video(path, container, tracks):
    with av.open(str(path), "w", container) as output:
        picture = output.add_stream("mpeg4", rate=5, width=32, height=32)
        streams = [output.add_stream("aac", rate=44100, layout="mono") for _ in tracks]
        for index in range(10):
            frame = av.VideoFrame.from_ndarray(np.zeros((32, 32, 3), np.uint8), format="rgb24")
            frame.pts, frame.time_base = index, Fraction(1, 5)
            output.mux(picture.encode(frame))
        output.mux(picture.encode(None))
        for stream, samples in zip(streams, tracks, strict=True):
            frame = av.AudioFrame.from_ndarray(samples[None], format="flt", layout="mono")
            frame.sample_rate, frame.pts = 44100, 0
            output.mux(stream.encode(frame) + stream.encode(None))
    return path


@pytest.mark.parametrize("container", ["mp4", "matroska", "mpegts", "mov"])
def test_the_sound_of_a_video(tmp_path, container):
    recording = Recording(_video(tmp_path / "film", container, [tone(500, 2)]))
    assert recording.duration == pytest.approx(2, abs=0.1)
    assert pitch_of(recording.read()) == pytest.approx(500, abs=1)


@pytest.mark.parametrize("first", [0 * tone(300, 2), tone(300, 0.3)], ids=["silent", "fragment"])
def test_a_useless_first_track_gives_way_to_the_next(tmp_path, first):
    recording = Recording(_video(tmp_path / "film", "matroska", [first, tone(700, 2)]))
    assert pitch_of(recording.read()) == pytest.approx(700, abs=1)
    assert recording.warnings == ["The file has 2 audio tracks, of which one was analysed."]

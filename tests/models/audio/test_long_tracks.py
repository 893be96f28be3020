"""Windows of a long track are the right audio, from all over it, and never silence."""

import hashlib

import av
import numpy as np
import pytest

from earmark.models.audio.decoding import reader
from earmark.models.audio.packets import read_packets
from earmark.models.audio.recording import Recording
from tests.sounds import CODECS, melody, pitch_of, tone, write

RATE = 16_000


def stairs(seconds):
    """A tone that tells the time: 300 Hz, and 10 Hz more for each second."""
    return np.concatenate([tone(300 + 10 * second, 1, RATE) for second in range(seconds)])


@pytest.mark.parametrize("kind", CODECS)
def test_windows_found_by_skipping_hold_what_a_full_decode_holds(tmp_path, kind):
    recording = Recording(write(tmp_path / "a", stairs(60), RATE, kind=kind))
    assert recording.duration == pytest.approx(60, abs=0.2)
    whole, windows = recording.read(), recording.excerpt()
    assert [window.start for window in windows] == pytest.approx([2.5, 17.5, 32.5, 47.5], abs=0.2)
    for window in windows:
        assert window.duration == pytest.approx(10, abs=0.01)
        assert pitch_of(window.cut(0.7, 0.6)) == pytest.approx(310 + 10 * int(window.start), abs=2)
        assert window.level == pytest.approx(whole.cut(window.start, 10).level, rel=0.02)
    assert recording.warnings == []


def test_consecutive_windows_join_without_a_gap(tmp_path):
    recording = Recording(write(tmp_path / "a.flac", stairs(62), RATE))
    windows = list(recording.windows())
    assert [window.start for window in windows] == pytest.approx([0, 10, 20, 30, 40, 50])
    np.testing.assert_allclose(np.concatenate([w.samples for w in windows]), stairs(62), atol=1e-4)


def test_a_stretch_is_exact(tmp_path):
    clip = Recording(write(tmp_path / "a.flac", stairs(62), RATE)).read(50.25, 2)
    np.testing.assert_allclose(clip.samples, stairs(62)[804_000:836_000], atol=1e-4)


@pytest.mark.parametrize("at", [0, 100, 297])
def test_a_little_sound_in_much_silence_is_found(tmp_path, at):
    samples = np.zeros(300 * RATE)
    samples[at * RATE : (at + 3) * RATE] = tone(500, 3, RATE)
    (window,) = Recording(write(tmp_path / "a.flac", samples, RATE)).excerpt()
    assert window.start <= at < window.start + window.duration
    assert pitch_of(window) == pytest.approx(500, abs=1)


def test_a_window_moves_past_a_pause(tmp_path):
    samples = stairs(240)
    samples[80 * RATE : 96 * RATE] = 0
    windows = Recording(write(tmp_path / "a.flac", samples, RATE)).excerpt()
    assert [window.start for window in windows] == pytest.approx([25, 95, 145, 205])


def test_packets_that_understate_their_length_are_not_believed(tmp_path):
    path = write(tmp_path / "a.m4a", stairs(50), RATE)
    content = path.read_bytes()
    at = content.rindex(b"stts") + 16  # the duration of the first run of packets
    path.write_bytes(content[:at] + (16).to_bytes(4) + content[at + 4 :])
    assert Recording(path).duration == pytest.approx(50, abs=0.2)


@pytest.mark.parametrize(("kind", "codec"), [("ogg", "vorbis"), ("matroska", "libmp3lame")])
def test_rounded_packet_lengths_do_not_add_up_to_a_wrong_duration(tmp_path, kind, codec):
    plucks = melody(45, 22050, decay=60)  # attacks make Vorbis switch between its two block sizes
    path = write(tmp_path / "a", plucks, 22050, kind=kind, codec=codec)
    assert Recording(path).duration == pytest.approx(45, abs=0.08)


@pytest.mark.parametrize("decibels", [-80, -60, -45])
@pytest.mark.parametrize(("song", "gap"), [(20, 400), (60, 150)])
def test_hiss_before_a_hidden_track_does_not_outvote_the_music(tmp_path, decibels, song, gap):
    hiss = np.random.default_rng(0).normal(scale=10 ** (decibels / 20), size=gap * 4000)
    music = melody(song, 4000, partials=3)
    path = write(tmp_path / "a.wav", np.concatenate([music, hiss, music]), 4000)
    windows = Recording(path).excerpt()
    assert len(windows) >= 3
    assert all(w.start < song or w.start + w.duration > song + gap for w in windows)


def test_soft_music_is_not_taken_for_hiss(tmp_path):
    samples = melody(120, 4000, partials=3)
    samples[30 * 4000 :] *= 10 ** (-28 / 20)
    windows = Recording(write(tmp_path / "a.wav", samples, 4000)).excerpt()
    assert [window.start for window in windows] == pytest.approx([10, 40, 70, 100])


@pytest.mark.parametrize(
    ("after", "edges"),
    [
        ("fade, then 4 s of silence", [0, 10, 25]),
        ("fade, then 19 s of silence", [0, 10, 21, 30, 40]),
        ("5 s of softer music", [0, 10, 20, 25]),
        ("5 s of silence", [0, 10, 20, 25]),
    ],
)
def test_a_fading_last_second_gets_no_window_of_its_own(tmp_path, after, edges):
    fade = tone(440, 1, RATE) * np.linspace(1, 0, RATE)
    rest = {
        "fade, then 4 s of silence": np.pad(fade, (0, 4 * RATE)),
        "fade, then 19 s of silence": np.pad(fade, (0, 19 * RATE)),
        "5 s of softer music": 0.1 * melody(5, RATE),
        "5 s of silence": np.zeros(5 * RATE),
    }[after]
    samples = np.concatenate([melody(20, RATE), rest])
    windows = list(Recording(write(tmp_path / "a.wav", samples, RATE)).windows())
    assert [window.start for window in windows] == pytest.approx(edges[:-1])
    np.testing.assert_allclose(np.concatenate([w.samples for w in windows]), samples, atol=1e-4)


@pytest.mark.parametrize(("kind", "codec"), [("flac", "flac"), ("ipod", "alac")])
def test_windows_found_by_seeking_are_the_very_samples(tmp_path, kind, codec):
    samples = melody(100, 8000, partials=2)
    windows = Recording(write(tmp_path / "a", samples, 8000, kind=kind, codec=codec)).excerpt()
    assert [window.start for window in windows] == pytest.approx([7.5, 32.5, 57.5, 82.5])
    for window in windows:
        first = round(window.start * 8000)
        np.testing.assert_allclose(window.samples, samples[first : first + 80_000], atol=1e-4)


def test_stepping_over_mp3_frames_misses_no_change_junk_or_lost_end(tmp_path):
    bare = {"id3v2_version": "0"}
    one, other = (
        write(tmp_path / "a.mp3", melody(60, rate, partials=2), rate, options=bare).read_bytes()
        for rate in (8000, 11_025)
    )
    for content, seconds, warning in (
        (one + other, 120, ""),
        (one[:100_000] + b"U" * 9000 + one[100_000:], 60, "Damaged"),
        (one[: len(one) * 5 // 6], 50, "header promises"),
    ):
        (tmp_path / "b").write_bytes(content)
        recording = Recording(tmp_path / "b")
        assert recording.duration == pytest.approx(seconds, abs=0.5)
        assert recording.read().duration == pytest.approx(recording.duration, abs=0.2)
        assert warning in " ".join(recording.warnings)


@pytest.mark.parametrize("junk", [b"", b"U" * 700])
def test_an_mp3s_digest_is_that_of_its_demuxed_packets(tmp_path, junk):
    content = write(tmp_path / "a.mp3", melody(30, 8000, partials=2), 8000).read_bytes()
    (tmp_path / "a.mp3").write_bytes(content[:60_000] + junk + content[60_000:])
    with av.open(str(tmp_path / "a.mp3")) as container:
        packets = b"".join(bytes(packet) for packet in container.demux())
    expected = hashlib.sha256(b"mp3float 8000 1" + packets).hexdigest()
    assert read_packets(tmp_path / "a.mp3") == (expected, ("mp3",))


LONG_KINDS = [("flac", "flac"), ("ipod", "aac"), ("ogg", "vorbis"), ("opus", "libopus")]


@pytest.fixture(scope="module", params=LONG_KINDS, ids=lambda kinds: kinds[1])
def long_track(request, tmp_path_factory):
    kind, codec = request.param
    rate = 22_050 if codec == "vorbis" else 8000
    noisy = np.tile(melody(30, rate, decay=60), 6)
    noisy += np.random.default_rng(0).normal(scale=0.01, size=len(noisy))
    return write(tmp_path_factory.mktemp("long") / "a", noisy, rate, kind=kind, codec=codec)


def test_what_is_not_heard_is_not_demuxed_and_the_windows_stay_the_same(long_track, monkeypatch):
    def heard():
        demuxed = []

        def counting(*arguments):
            for packet in packets(*arguments):
                demuxed.append(1)
                yield packet

        with monkeypatch.context() as patch:
            patch.setattr(reader.Reader, "_stream_packets", counting)
            recording = Recording(long_track)
            opening = len(demuxed)
            return recording, recording.excerpt(0.01), opening

    packets = reader.Reader._stream_packets
    quick, windows, few = heard()
    monkeypatch.setattr(reader, "listed_marks", lambda *_, **__: [])
    monkeypatch.setattr(reader, "_leap", lambda *_: None)
    slow, expected, many = heard()
    assert few < many / 3
    assert quick.duration == pytest.approx(slow.duration, abs=1e-6)
    assert quick.warnings == slow.warnings == []
    for window, wanted in zip(windows, expected, strict=True):
        np.testing.assert_array_equal(window.samples, wanted.samples)


def test_a_long_track_that_is_cut_off_or_doubled_has_its_true_length(long_track, tmp_path):
    content, path = long_track.read_bytes(), tmp_path / "b"
    path.write_bytes(2 * content)
    assert Recording(path).duration == pytest.approx(360, abs=0.6)
    if b"ftyp" not in content[:12]:  # an MP4 that is cut off has lost its index
        path.write_bytes(content[: len(content) * 2 // 3])
        recording = Recording(path)
        assert recording.duration == pytest.approx(120, abs=4)
        assert recording.read().duration == pytest.approx(recording.duration, abs=0.2)

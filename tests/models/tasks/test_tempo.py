"""Tempo, on rhythms of known tempo and on sounds that have none."""

import numpy as np
import pytest

from earmark.models.analysis import analyse
from earmark.models.catalog import Catalog
from earmark.models.errors import EarmarkError
from earmark.models.names import Task
from earmark.models.options import ClassifyOptions, checked
from earmark.models.tasks import TASKS
from tests.models.tasks.music import (
    answer,
    chords,
    clicks,
    dance_drums,
    hits,
    noise,
    note,
    six_eight,
)
from tests.sounds import write


@pytest.mark.parametrize(
    ("bpm", "rate"),
    [(60, 44100), (72.5, 8000), (93.7, 22050), (120, 48000), (125.1, 16000), (174, 96000)],
)
def test_clicks_get_their_tempo_within_a_tenth_at_any_rate(tmp_path, bpm, rate):
    tempo = answer(tmp_path, clicks(bpm, 12, rate), rate, "tempo")
    assert tempo.bpm == pytest.approx(bpm, abs=0.1)
    assert tempo.confident
    assert tempo.doubt is None


@pytest.mark.parametrize("bpm", [124.88, 125.12, 150.15])
def test_a_beat_of_nearly_whole_frames_is_not_drawn_to_them(tmp_path, bpm):
    assert answer(tmp_path, clicks(bpm, 10), 16000, "tempo").bpm == pytest.approx(bpm, abs=0.03)


@pytest.mark.parametrize("bpm", [100.3, 122, 124.85, 127.97, 138.5, 150.2, 170])
def test_a_dance_loop_gets_its_tempo_within_a_tenth(tmp_path, bpm):
    loop = dance_drums(bpm) + 0.1 * chords(9, "minor", 20, each=240 / bpm)
    tempo = answer(tmp_path, loop, 16000, "tempo")
    assert tempo.bpm == pytest.approx(bpm, abs=0.1)
    assert tempo.confident


def test_a_long_track_with_a_breakdown_keeps_that_precision_in_its_few_windows(tmp_path):
    drums = dance_drums(126.37, 180)
    drums[55 * 16000 : 85 * 16000] = 0
    track = 0.4 * drums + 0.04 * chords(2, "minor", 180, each=240 / 126.37)
    result = analyse(write(tmp_path / "long.wav", track, 16000), ClassifyOptions(tasks=["all"]))
    assert all(own.seconds < 60 for own in result.audio.heard if own.task != "key")
    assert result.tempo.bpm == pytest.approx(126.37, abs=0.1)
    assert result.tempo.confident
    assert result.key.label == "D minor"


@pytest.mark.parametrize(("bpm", "alternative"), [(64, 128), (180, 90)])
def test_the_alternative_is_the_likelier_of_half_and_double(tmp_path, bpm, alternative):
    tempo = answer(tmp_path, clicks(bpm), 16000, "tempo")
    assert tempo.alternative_bpm in (tempo.bpm / 2, tempo.bpm * 2)
    assert tempo.alternative_bpm == pytest.approx(alternative, abs=0.1)


@pytest.mark.parametrize("bpm", [50, 62, 75, 110])
def test_six_eight_is_counted_in_the_beat_that_one_taps(tmp_path, bpm):
    song = six_eight(bpm) + 0.1 * chords(0, "major", 20, each=120 / bpm)
    tempo = answer(tmp_path, song, 16000, "tempo")
    assert tempo.bpm == pytest.approx(bpm, abs=0.1)
    assert tempo.alternative_bpm == pytest.approx(3 * bpm, abs=0.3)


def test_the_alternative_of_a_waltz_is_its_bar(tmp_path):
    beats = np.arange(0, 20, 60 / 132)
    chord = sum(note(pitch, 0.3, 16000, 8) for pitch in (60, 64, 67))
    waltz = hits(2 * note(36, 0.4, 16000, 5), beats[::3], 20, 16000)
    waltz += hits(chord, np.delete(beats, np.s_[::3]), 20, 16000)
    tempo = answer(tmp_path, waltz, 16000, "tempo")
    assert (tempo.bpm, tempo.alternative_bpm) == pytest.approx((132, 44), abs=0.1)


@pytest.mark.parametrize(
    ("bpm", "within", "folded", "alternative"),
    [
        (174, "70-140", 87, 174),
        (100, (120, 240), 200, 100),
        (140, "140-70", 140, 70),  # an end is in the range
        (124, "120-130", 124, 62),
        (124, "40-300", 124, 62),
    ],
)
def test_a_tempo_is_folded_into_the_range(tmp_path, bpm, within, folded, alternative):
    tempo = answer(tmp_path, dance_drums(bpm, 10), 16000, "tempo", bpm_range=within)
    assert (tempo.bpm, tempo.alternative_bpm) == pytest.approx((folded, alternative), abs=0.1)
    assert tempo.confident


def test_a_range_settles_the_doubt_between_half_and_double(real_data):
    path = real_data / "samples" / "folk-song.ogg"
    free, ranged = (
        analyse(path, ClassifyOptions(tasks=["tempo"], bpm_range=own)).tempo
        for own in (None, "70-140")
    )
    assert ranged.confidence > max(0.9, free.confidence)


def test_a_narrow_range_that_misses_the_beat_invents_no_tempo(tmp_path):
    tempo = answer(tmp_path, dance_drums(104, 10), 16000, "tempo", bpm_range="120-130")
    assert tempo.bpm == pytest.approx(104, abs=0.1)
    assert (tempo.confident, tempo.confidence) == (False, 0)
    assert "120-130" in tempo.doubt


@pytest.mark.parametrize(
    "within", ["fast", "120", "0-140", "70-9000", "-70-140", "90-90", (70,), (70, np.nan), 120]
)
def test_an_absurd_range_is_refused_with_an_example(within):
    with pytest.raises(EarmarkError, match=r"bpm_range: .*70-140"):
        checked(ClassifyOptions, bpm_range=within)


@pytest.mark.parametrize(
    ("tempi", "changes"),
    [
        ((97, 124), True),
        ((124, 124, 124, 97), True),
        ((90, 120), True),
        ((100, 150), True),
        ((86, 172), False),
    ],
)
def test_a_mix_is_said_to_change_unless_by_half_or_double(tmp_path, tempi, changes):
    mix = np.concatenate([dance_drums(bpm, 120 // len(tempi)) for bpm in tempi])
    tempo = answer(tmp_path, mix, 16000, "tempo", bpm_range="80-160")
    assert ("tempo changes" in (tempo.doubt or "")) == changes
    assert tempo.confident == (tempo.confidence > 0.5) == (not changes)


def free_time(seed):
    random = np.random.default_rng(seed)
    starts, pitches = np.cumsum(random.uniform(0.15, 1.1, 50)), random.choice([60, 64, 67, 69], 50)
    return sum(hits(note(p, 1, 16000, 4), starts[pitches == p], 20, 16000) for p in set(pitches))


@pytest.mark.parametrize(
    "make",
    [
        pytest.param(lambda: note(33, 15, 16000, 0), id="low drone"),
        pytest.param(lambda: note(57, 15, 16000, 0) + note(57.15, 15, 16000, 0), id="beating"),
        pytest.param(lambda: sum(note(p, 15, 16000, 0) for p in (48, 52, 55)), id="held chord"),
        pytest.param(lambda: noise(0), id="white noise"),
        pytest.param(lambda: noise(2), id="brown noise"),
        pytest.param(lambda: free_time(0), id="free time"),
        pytest.param(lambda: free_time(1), id="more free time"),
    ],
)
def test_a_sound_without_a_beat_gets_no_confident_tempo(tmp_path, make):
    tempo = answer(tmp_path, make(), 16000, "tempo")
    assert not tempo.confident
    assert "No steady beat" in tempo.doubt


@pytest.mark.parametrize("name", ["speech.ogg", "bird.ogg"])
def test_speech_and_birdsong_get_no_confident_tempo_or_key(real_data, name):
    result = analyse(real_data / "samples" / name, ClassifyOptions(tasks=["tempo", "key"]))
    assert not result.tempo.confident
    assert not result.key.confident


def test_two_tempi_in_one_recording_are_not_confident_but_show_in_the_timeline(tmp_path):
    mix = np.concatenate([dance_drums(100, 10), dance_drums(131, 10)])
    path = write(tmp_path / "mix.wav", 0.4 * mix, 16000)
    result = analyse(path, ClassifyOptions(tasks=["tempo"], timeline=True))
    assert not result.tempo.confident
    assert "tempo changes" in result.tempo.doubt
    assert [window.tempo.label for window in result.timeline] == ["100.0 BPM", "131.0 BPM"]


@pytest.mark.parametrize("seconds", [0.1, 0.5, 3])
def test_a_short_clip_is_answered_without_confidence(tmp_path, seconds):
    tempo = answer(tmp_path, dance_drums(128, seconds), 16000, "tempo")
    assert not tempo.confident
    assert "Less than 5 s" in tempo.doubt


def test_tempo_and_key_need_no_network_and_run_none(tmp_path, monkeypatch):
    path = write(tmp_path / "a.wav", 0.1 * (3 * dance_drums(128, 8) + chords(0, "major")), 16000)
    options = ClassifyOptions(tasks=["tempo", "key"])
    usual = analyse(path, options)
    monkeypatch.setenv("EARMARK_CACHE_DIR", str(tmp_path / "no networks"))
    assert analyse(path, options) == usual
    assert not usual.warnings
    assert all(not card.networks for card in Catalog().chosen(options).values())


def test_the_tag_holds_whole_beats_per_minute(tmp_path):
    tempo = answer(tmp_path, clicks(127.6, 8), 16000, "tempo")
    assert TASKS[Task.TEMPO].tag_value(tempo) == "128"

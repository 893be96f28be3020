"""Key, on cadences of known key and on sounds that have none."""

import shutil
from pathlib import Path

import numpy as np
import pytest

from earmark.models.analysis import analyse
from earmark.models.labels.keys import KEYS, camelot
from earmark.models.options import ClassifyOptions
from tests.models.tasks.music import answer, chords, clicks, dance_drums, noise, note
from tests.sounds import write

NAMES = ["C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B"]


@pytest.mark.parametrize("mode", ["major", "minor"])
@pytest.mark.parametrize("tonic", range(12))
def test_a_cadence_gets_its_key_in_any_tuning_and_at_any_rate(tmp_path, tonic, mode):
    cents, rate = (0, 40, -40)[tonic % 3], (44100, 8000, 22050, 48000)[tonic % 4]
    key = answer(tmp_path, chords(tonic, mode, rate=rate, cents=cents), rate, "key")
    assert key.label == f"{NAMES[tonic]} {mode}"
    assert key.confident


def test_drums_do_not_hide_the_key(tmp_path):
    key = answer(tmp_path, dance_drums(124, 12) + 0.1 * chords(6, "minor", 12), 16000, "key")
    assert (key.label, key.camelot, key.confident) == ("F# minor", "11A", True)


def test_a_tuning_that_drifts_past_a_quarter_tone_stays_in_one_key(tmp_path):
    drifting = np.concatenate([chords(0, "major", 10, cents=cents) for cents in (35, 40, 55)])
    key = answer(tmp_path, drifting, 16000, "key")
    assert (key.label, key.confident) == ("C major", True)


def test_two_distant_keys_in_one_recording_are_not_confident(tmp_path):
    both = np.concatenate([chords(0, "major", 10), chords(6, "major", 10)])
    assert not answer(tmp_path, both, 16000, "key").confident


@pytest.mark.parametrize("tonics", [(0, 6), (0, 2), (0, 0, 1)])
def test_a_mix_of_keys_is_said_to_change(tmp_path, tonics):
    mix = np.concatenate([chords(tonic, "major", 120 // len(tonics)) for tonic in tonics])
    key = answer(tmp_path, mix, 16000, "key")
    assert "key changes" in key.doubt
    assert key.confidence < 0.5


def test_a_last_chorus_in_another_key_leaves_the_songs_key(tmp_path):
    song = np.concatenate([chords(0, "major", 100), chords(1, "major", 20)])
    key = answer(tmp_path, song, 16000, "key")
    assert (key.label, key.confident) == ("C major", True)


def test_the_key_is_listened_for_until_it_is_clear_but_not_by_a_released_model(
    tmp_path, monkeypatch
):
    clear = 0.1 * chords(2, "major", 160)
    vague, both = clear.copy(), chords(2, "major", 16) + chords(2, "minor", 16)
    for start in (12, 52, 92, 132):  # around the first windows, major and minor at once
        vague[start * 16000 :][: len(both)] = 0.05 * both
    monkeypatch.setenv("EARMARK_DATA_DIR", str(tmp_path))
    stored = Path(__file__).parents[1] / "stored" / "format-2" / "key-classic"
    shutil.copytree(stored, tmp_path / "models" / "released")

    def heard(samples, **options):
        path = write(tmp_path / "song.wav", samples, 16000)
        return analyse(path, ClassifyOptions(tasks=["key"], **options))

    assert heard(clear).audio.analysed == pytest.approx(40)
    assert heard(vague, key_model="released").audio.analysed == pytest.approx(40)
    longer = heard(vague)
    assert 40 < longer.audio.analysed < 160
    assert (longer.key.label, longer.key.confident) == ("D major", True)


@pytest.mark.parametrize(
    "make",
    [
        pytest.param(lambda: dance_drums(128), id="drums"),
        pytest.param(lambda: clicks(100), id="clicks"),
        pytest.param(lambda: noise(0), id="white noise"),
        pytest.param(lambda: noise(1), id="pink noise"),
        pytest.param(lambda: noise(2), id="brown noise"),
        pytest.param(lambda: note(57, 10, 16000, 0), id="one note"),
    ],
)
def test_a_sound_without_harmony_gets_no_confident_key(tmp_path, make):
    key = answer(tmp_path, make(), 16000, "key")
    assert not key.confident
    assert "No clear harmony" in key.doubt


@pytest.mark.parametrize("seconds", [0.1, 2])
def test_a_short_clip_is_answered_without_confidence(tmp_path, seconds):
    key = answer(tmp_path, chords(0, "major", seconds, each=0.5), 16000, "key")
    assert not key.confident
    assert "Less than 3 s" in key.doubt


def test_camelot_names_are_those_of_the_wheel():
    minors = ["G#", "D#", "A#", "F", "C", "G", "D", "A", "E", "B", "F#", "C#"]
    majors = ["B", "F#", "C#", "G#", "D#", "A#", "F", "C", "G", "D", "A", "E"]
    wheel = {f"{tonic} minor": f"{hour}A" for hour, tonic in enumerate(minors, 1)}
    wheel |= {f"{tonic} major": f"{hour}B" for hour, tonic in enumerate(majors, 1)}
    assert {key: camelot(key) for key in KEYS} == wheel

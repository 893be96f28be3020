"""Key, on cadences of known key and on sounds that have none."""

import numpy as np
import pytest

from earmark.models.labels.keys import KEYS, camelot
from tests.models.tasks.music import answer, chords, clicks, dance_drums, noise, note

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

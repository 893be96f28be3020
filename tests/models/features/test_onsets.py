"""The onsets that the wavelet payloads describe, against notes planted at known times."""

import doctest

import numpy as np
import pytest

from earmark.models.analysis import analyse
from earmark.models.features import onsets
from earmark.models.features.onsets import detect_onsets, sharpest_onsets
from earmark.models.options import FeatureOptions
from tests import sounds

RATE = 44100


def attack_times(path, **options):
    asked = FeatureOptions(features=["wavelet_ridges", "dwt_energy"], **options)
    found = analyse(path, asked).features
    ridges, dwt = (
        [a.time for a in own.attacks] for own in (found.wavelet_ridges, found.dwt_energy)
    )
    assert ridges == dwt
    return ridges


@pytest.mark.parametrize("start", [0.1, 0.61, 1.2])
def test_the_attack_of_an_excerpt_is_a_note_and_not_the_cut(start, tmp_path):
    path = sounds.write(tmp_path / "four-a-second.wav", sounds.melody(2.5))
    [time] = attack_times(path, start=start, onsets=1)
    assert time == pytest.approx(round(4 * time) / 4, abs=0.005)


def test_a_steady_sound_is_described_from_where_it_begins(tmp_path):
    path = sounds.write(tmp_path / "drone.wav", sounds.tone(220, 2))
    assert attack_times(path, start=0.5) == [0.5]


@pytest.mark.parametrize("rate", [16000, 44100])
def test_every_note_after_the_cut_is_found(rate):
    excerpt = sounds.melody(2, rate, decay=8)[rate // 10 :]
    times = 0.1 + sharpest_onsets(excerpt, rate, mid_file=True) / rate
    np.testing.assert_allclose(times, 0.25 * np.arange(1, 8), atol=0.005)


def test_the_sharpest_onset_is_kept():
    samples = sounds.melody(2, decay=2)
    samples[round(1.1 * RATE) : round(1.25 * RATE)] *= 0.01
    assert sharpest_onsets(samples, RATE, limit=1) / RATE == pytest.approx([1.25], abs=0.005)


def test_a_note_that_rises_out_of_quiet_ranks_first():
    samples = np.concatenate([np.zeros(RATE // 100), sounds.melody(1)])
    assert sharpest_onsets(samples, RATE, limit=1) / RATE == pytest.approx([0.01], abs=0.004)


def test_a_trough_of_a_low_note_at_the_cut_is_no_onset():
    assert len(sharpest_onsets(sounds.tone(5, 1), RATE, mid_file=True)) == 0


def test_recipes_still_get_the_start_of_the_sound():
    assert detect_onsets(sounds.melody(2)[RATE // 10 :], RATE, limit=1).tolist() == [0]


def test_the_examples_in_the_docstrings():
    failed, attempted = doctest.testmod(onsets)
    assert attempted
    assert not failed

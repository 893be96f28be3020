"""Energy: a score that can be sorted by, and levels that spread over a library."""

import numpy as np
import pytest

from earmark.models.analysis import analyse
from earmark.models.audio.recording import Recording
from earmark.models.options import ClassifyOptions
from earmark.models.tasks import TASKS
from tests.sounds import melody, write


@pytest.fixture(params=["energy-classic", "energy-fusion"])
def model(request):
    if request.param == "energy-fusion":
        request.getfixturevalue("network")
    return request.param


def energy_of(path, model, **options):
    return analyse(path, ClassifyOptions(tasks=["energy"], energy_model=model, **options)).energy


def test_another_collection_is_ordered_and_spread_over_the_levels(real_data, model):
    found = {
        genre: [
            energy_of(real_data / f"genre/gtzan/{genre}/{genre}.000{n}0.mp3", model, duration=10)
            for n in (1, 3, 5, 7)
        ]
        for genre in ("classical", "country", "disco", "metal")
    }
    classical, country, disco, metal = (np.mean([a.level for a in own]) for own in found.values())
    assert classical < 3.5 < 7 < min(disco, metal)
    assert classical < country < min(disco, metal)
    answers = sorted((a for own in found.values() for a in own), key=lambda answer: answer.score)
    levels = [answer.level for answer in answers]
    assert levels == sorted(levels)
    assert len(set(levels)) >= 6
    assert 0.05 < answers[0].score < answers[-1].score < 0.95
    assert all(answer.confident for answer in answers)


def test_gain_does_not_move_it(real_data, tmp_path, model):
    clip = Recording(real_data / "samples" / "jazz.ogg").read(10, 10)
    loud, faint = (
        energy_of(write(tmp_path / f"{gain}.wav", gain * clip.samples, clip.sample_rate), model)
        for gain in (1, 0.03)
    )
    assert faint.score == pytest.approx(loud.score, abs=0.005)
    assert TASKS["energy"].tag_value(faint) == str(loud.level)


def test_speech_noise_and_a_moment_of_music_are_not_confident(real_data, tmp_path, model):
    hiss = write(tmp_path / "hiss.wav", np.random.default_rng(0).normal(0, 0.1, 80_000), 16_000)
    for path in (hiss, real_data / "samples" / "speech.ogg"):
        answer = energy_of(path, model)
        assert (answer.confident, answer.confidence < 0.5) == (False, True)
        assert "not sound like a piece of music" in answer.doubt
    assert "3 s" in energy_of(write(tmp_path / "short.wav", melody(1)), model).doubt

"""Mood: the shipped quadrants, and labels of a user's own."""

import numpy as np
import pytest

from earmark.models.analysis import analyse
from earmark.models.options import ClassifyOptions
from earmark.models.recipes import make_recipe
from earmark.models.training.data.lists import read_examples
from earmark.models.training.extraction import describe_all
from earmark.models.training.train import train
from tests.models.tasks.music import answer, noise
from tests.sounds import melody


@pytest.fixture(params=["mood-classic", "mood-fusion"])
def model(request):
    if request.param == "mood-fusion":
        request.getfixturevalue("network")
    return request.param


def mood_of(path, model):
    return analyse(path, ClassifyOptions(tasks=["mood"], mood_model=model)).mood


def test_music_from_another_collection_has_the_energy_and_valence_of_its_genre(real_data, model):
    names = ("metal/metal.00010", "disco/disco.00010", "classical/classical.00010")
    metal, disco, classical = (mood_of(real_data / f"genre/gtzan/{n}.mp3", model) for n in names)
    assert metal.label == "tense"
    assert classical.energy < 0.5 < min(metal.energy, disco.energy)
    assert metal.valence < disco.valence


def test_energy_and_valence_are_the_chances_of_their_quadrants(tmp_path, model):
    mood = answer(tmp_path, melody(5, 16000), 16000, "mood", mood_model=model)
    shares = {score.label: score.score for score in mood.scores}
    assert mood.energy == pytest.approx(1 - shares["sad"] - shares["calm"], abs=1e-3)
    assert mood.valence == pytest.approx(1 - shares["sad"] - shares["tense"], abs=1e-3)


def test_noise_and_speech_get_no_confident_mood(tmp_path, real_data, model):
    hiss = answer(tmp_path, noise(0, 5), 16000, "mood", mood_model=model)
    for mood in (hiss, mood_of(real_data / "samples" / "speech.ogg", model)):
        assert not mood.in_scope
        assert not mood.confident


def test_a_track_with_gaps_of_silence_is_answered(tmp_path, model):
    gapped = np.concatenate([melody(2, 16000), np.zeros(30 * 16000), melody(2, 16000, 1)])
    assert 0 <= answer(tmp_path, gapped, 16000, "mood", mood_model=model).energy <= 1


def test_a_users_labels_keep_the_shipped_energy_and_valence(tmp_path, data_dir, label_folders):
    recipe = make_recipe("mood-classic")
    data = describe_all(recipe, read_examples(label_folders), jobs=1)
    train(recipe, data, data_dir / "models" / "mine", jobs=1)
    own, shipped = (
        answer(tmp_path, melody(3.2, 16000, 99, 1.0, 2), 16000, "mood", mood_model=name)
        for name in ("mine", "mood-classic")
    )
    assert own.label == "dull"
    assert (own.energy, own.valence) == pytest.approx((shipped.energy, shipped.valence), abs=1e-3)

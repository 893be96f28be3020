"""The similarity vector, on real recordings that no model was trained on."""

import numpy as np
import pytest

import earmark
from earmark.models.audio.recording import Recording
from tests import sounds

SONGS = ("jazz.ogg", "folk-song.ogg", "string-orchestra.ogg")


def vector(source, model, **options):
    answer = earmark.classify(source, tasks="similarity", similarity_model=model, **options)
    assert answer.similarity.model == model
    return np.array(answer.similarity.vector)


@pytest.mark.parametrize("model", ["similarity-wide", "similarity-lite"])
def test_another_codec_gain_or_excerpt_finds_its_song(model, real_data, tmp_path, request):
    if model == "similarity-wide":
        request.getfixturevalue("network")
    paths = [real_data / "samples" / name for name in SONGS]
    songs = np.array([vector(path, model, start=5, duration=12) for path in paths])
    assert np.linalg.norm(songs, axis=1) == pytest.approx(1, abs=1e-4)
    assert (songs @ songs.T)[np.triu_indices(len(songs), 1)].max() < 0.4
    for own, path in enumerate(paths):
        samples = Recording(path).read(5, 12).at(16000)
        encoded = sounds.write(tmp_path / "copy.mp3", samples, 16000)
        assert songs[own] @ vector(encoded, model) > 0.85
        assert songs[own] @ vector(0.05 * samples, model, sample_rate=16000) > 0.99
        assert (songs @ vector(path, model, start=20, duration=12)).argmax() == own


def test_without_the_networks_another_model_answers(tmp_path, monkeypatch):
    monkeypatch.setenv("EARMARK_CACHE_DIR", str(tmp_path))
    shortest = sounds.melody(0.3, 16000)
    result = earmark.classify(shortest, sample_rate=16000, tasks="similarity")
    assert result.similarity.model == "similarity-lite"
    assert np.linalg.norm(result.similarity.vector) == pytest.approx(1, abs=1e-4)


def test_all_leaves_it_out():
    result = earmark.classify(sounds.melody(1, 16000), sample_rate=16000, tasks="all")
    assert result.similarity is None

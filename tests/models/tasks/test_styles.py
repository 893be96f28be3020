"""The styles of electronic music."""

import numpy as np
import pytest

from earmark.models.analysis import analyse
from earmark.models.audio.clip import Clip
from earmark.models.labels.styles import ELECTRONIC_STYLES
from earmark.models.options import ClassifyOptions
from earmark.models.recipes.genre.styles import grooves
from earmark.models.training.data.lists import read_examples
from tests.models.tasks.music import dance_drums


@pytest.mark.parametrize(("bpm", "heard"), [(100, 100), (128, 128), (174, 174), (87, 174)])
def test_the_groove_holds_the_tempo_whatever_the_gain(bpm, heard):
    loud, faint = (grooves([Clip(gain * dance_drums(bpm, 10), 16_000)]) for gain in (0.5, 0.005))
    assert 95 * 2 ** (loud["tempo"].argmax() / 18) == pytest.approx(heard, rel=0.025)
    np.testing.assert_allclose(loud["pattern"], faint["pattern"], atol=0.01)


@pytest.mark.parametrize("samples", [np.ones(1600), np.r_[np.zeros(48_000), 1.0]])
def test_a_sound_without_a_beat_has_a_finite_groove(samples):
    assert all(np.isfinite(rows).all() for rows in grooves([Clip(samples, 16_000)]).values())


@pytest.mark.parametrize("model", ["genre-lite", "genre-wide"])
def test_only_a_confident_electronic_style_is_listed_and_marked(real_data, request, model):
    if model == "genre-wide":
        request.getfixturevalue("network")
    clips = {e.extra["original"]: e.path for e in read_examples(real_data / "genre" / "mixed.csv")}
    expected = {  # another codec's copies of training clips: the card has the accuracy
        "full on": ["trance"],
        "drumfunk": ["drum_and_bass"],
        "deep hardstyle": ["hardcore"],
        "covertrance": [],
        "delta blues": [],
    }
    options = ClassifyOptions(tasks=["genre"], genre_model=model)
    for name, styles in expected.items():
        answer = analyse(clips[name], options).genre
        assert answer.styles_confident == styles
        assert [s.label for s in answer.styles if s.label in ELECTRONIC_STYLES] == styles
        assert [s.label for s in answer.styles[: len(styles)]] == styles

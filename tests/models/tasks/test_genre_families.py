"""Families of genres, and the calibration that a shipped genre model gets."""

from dataclasses import replace

import numpy as np
import pytest

from earmark.models.arrays import softmax
from earmark.models.catalog import Catalog
from earmark.models.labels.families import FAMILIES
from earmark.models.labels.spelling import display_name
from earmark.models.store.artifact import SHIPPED
from earmark.models.store.model import Model
from earmark.models.tasks.genre import TASK
from earmark.models.tasks.genre_family import family_of
from research.shipped.genre.answers import MusicScores

CARD = Catalog().card("genre-lite")


@pytest.mark.parametrize(
    ("shares", "expected"),
    [
        ({"pop": 0.5, "rock": 0.4, "jazz": 0.1}, ("pop_rock", ["pop", "rock"], 0.9, True)),
        (
            {"rock": 0.5, "pop": 0.2, "punk": 0.3},
            ("rock_metal", ["rock", "metal", "punk"], 0.8, True),
        ),
        ({"pop": 0.8, "disco": 0.01, "jazz": 0.19}, ("pop_rock", ["pop", "rock"], 0.8, True)),
        ({"jazz": 0.4, "pop": 0.3, "rock": 0.3}, ("jazz_blues", ["jazz", "blues"], 0.4, False)),
    ],
)
def test_the_family_is_the_likeliest_that_holds_the_best_genre(shares, expected):
    calibration = CARD.calibration.model_copy(update={"family_threshold": 0.75})
    assert family_of(shares, CARD.model_copy(update={"calibration": calibration})) == expected


def test_every_genre_has_a_narrow_family_and_a_model_without_their_calibration_none():
    assert {genre for members in FAMILIES.values() for genre in members} == set(CARD.labels)
    assert max(map(len, FAMILIES.values())) == 3
    assert family_of({"pop": 0.5, "rock": 0.5}, Catalog().card("genre-classic")) is None
    assert list(map(display_name, ("pop_rock", "hiphop_rnb"))) == ["Pop/Rock", "Hip-Hop/R&B"]


def test_several_windows_get_the_temperature_of_songs():
    model = Model.load(SHIPPED / "genre-lite")
    row = model.arrays["mean"][None]
    calibration, scores = model.card.calibration, model.scores([{"handmade": row}])[0]
    for count, temperature in ((1, calibration.temperature), (4, calibration.song_temperature)):
        shares = TASK.shares(model, {"handmade": row.repeat(count, axis=0)}, {})
        assert shares == pytest.approx(0.95 * softmax(scores / temperature) + 0.05 / 17, abs=1e-5)
    assert calibration.song_temperature != calibration.temperature


def planted(seed, count=3000):
    """Scores whose softmax at a temperature of 2 is the truth, with families that are alike."""
    random, labels = np.random.default_rng(seed), CARD.labels
    members = np.array([np.isin(labels, own) for own in FAMILIES.values()])
    logits = 4 * members[random.integers(len(members), size=count)]
    logits = logits + 1.5 * random.normal(size=logits.shape)
    truth = (logits + random.gumbel(size=logits.shape)).argmax(axis=1)
    rows, yes = np.arange(count), np.ones(count, bool)
    acceptable = np.eye(len(labels), dtype=bool)[truth]
    return MusicScores(
        "", labels, rows, rows % 2, truth, 2 * logits, acceptable, yes, ~yes, yes, ~yes
    )


def test_a_calibration_keeps_its_promise_on_other_clips_and_the_figures_show_when_it_does_not():
    calibration, fresh = planted(0).calibration(), planted(1)

    def figures(scores):
        return {figure.name: figure.value for figure in scores.answers(calibration).figures()}

    kept = figures(fresh)
    assert kept["confident_accuracy"] == pytest.approx(0.9, abs=0.035)
    assert kept["family_accuracy"] == pytest.approx(0.86, abs=0.035)
    assert kept["named_share"] > kept["confident_share"] + 0.2
    assert figures(replace(fresh, scores=3 * fresh.scores))["confident_accuracy"] < 0.8

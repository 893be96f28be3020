"""Pooling the genres of an album's tracks."""

import numpy as np
import pytest

from earmark.models.catalog import Catalog
from earmark.models.tasks.album import pool


@pytest.fixture(scope="module")
def card():
    return Catalog().card("genre-wide")


def tracks(card, *answers):
    rest = [(1 - sum(own.values())) / (len(card.labels) - len(own)) for own in answers]
    return np.array(
        [[a.get(n, r) for n in card.labels] for a, r in zip(answers, rest, strict=True)]
    )


def test_one_track_keeps_its_own_answer(card):
    pooled = pool(tracks(card, {"jazz": 0.6, "blues": 0.3}), card)
    assert (pooled.label, pooled.confidence) == ("jazz", pytest.approx(0.6, abs=0.01))


def test_unsure_tracks_that_agree_make_a_surer_album(card):
    pooled = pool(tracks(card, *[{"folk": 0.68, "country": 0.15}] * 10), card)
    assert (pooled.label, pooled.confident, pooled.alike) == ("folk", True, True)


def test_many_tracks_do_not_turn_a_near_tie_into_certainty(card):
    assert not pool(tracks(card, *[{"rock": 0.5, "pop": 0.4}] * 500), card).confident


def test_one_odd_track_has_no_veto(card):
    assert pool(tracks(card, *[{"metal": 0.7}] * 4, {"classical": 1}), card).label == "metal"


def test_a_mixed_folder_is_not_alike(card):
    pooled = pool(tracks(card, {"metal": 0.8}, {"jazz": 0.8}, {"reggae": 0.8}), card)
    assert (pooled.alike, pooled.confident) == (False, False)


def test_an_album_is_no_surer_than_the_model_can_be(card):
    assert pool(tracks(card, *[{"jazz": 0.95}] * 12), card).confidence < 0.97


def test_scores_of_another_model_are_refused(card):
    with pytest.raises(ValueError, match="row of 17 probabilities"):
        pool(np.full((3, 11), 1 / 11), card)

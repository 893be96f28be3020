"""The shipped genre models, and a user's own on music that it has not met."""

import numpy as np
import pytest

from earmark.models.analysis import analyse
from earmark.models.catalog import Catalog
from earmark.models.labels.styles import listed_styles
from earmark.models.names import Task
from earmark.models.options import ClassifyOptions
from earmark.models.recipes import RECIPES, make_recipe
from earmark.models.settings import AnalysisSettings
from earmark.models.store.model import Model
from earmark.models.training.data.lists import read_examples
from earmark.models.training.evaluation import evaluate_model
from earmark.models.training.extraction import describe_all
from earmark.models.training.train import train
from research.shipped.genre import plan

OLD = "blues classical country disco electronic hiphop jazz metal pop reggae rock"
NEW = "ambient folk latin punk soul world"


def genre(path, model):
    return analyse(path, ClassifyOptions(tasks=["genre"], genre_model=model)).genre


@pytest.mark.parametrize("name", [name for name in RECIPES if name.startswith("genre-")])
def test_every_card_leads_with_the_mixed_library(name):
    card = Catalog().card(name)
    figures = {figure.name: figure for figure in reversed(card.figures)}
    wide = name in ("genre-lite", "genre-wide")
    assert card.labels == sorted(f"{OLD} {NEW if wide else ''}".split())
    assert (card.figures[0].name, "mixed library" in card.figures[0].protocol) == ("accuracy", True)
    if not wide and card.calibration.threshold is not None:
        assert figures["confident_accuracy"].value >= 0.88


@pytest.mark.parametrize("name", plan.NAMES)
@pytest.mark.parametrize(
    ("collection", "split", "promised"),
    [
        ("the mixed library", plan.BY_ARTIST, 0.87),
        ("whole songs", plan.BY_ARTIST, 0.87),
        ("the mixed library", plan.LEFT_OUT, 0.75),
        ("whole songs", plan.LEFT_OUT, 0.75),
        ("DEAM", plan.LEFT_OUT, 0.75),
    ],
)
def test_confident_answers_were_right_as_often_as_the_manual_says(
    name, collection, split, promised
):
    protocol = plan.protocol_of(collection, split, plan.RESERVED)
    figures = {f.name: f for f in Catalog().card(name).figures if f.protocol == protocol}
    assert figures["named_accuracy"].value >= promised
    assert figures["named_accuracy"].clips >= 30


@pytest.mark.parametrize(
    ("answer", "labels", "listed"),
    [
        ("soul", ["soul", "electronic"], ["soul", "rnb"]),
        ("electronic", ["soul", "electronic"], ["electronica"]),
        ("mine", ["mine", "yours"], ["soul"]),
    ],
)
def test_a_style_needs_its_threshold_and_its_genre(answer, labels, listed):
    scores = {"rnb": 0.12, "soul": 0.4, "electronica": 0.15, "dance": 0.15, "oldies": 0.9}
    assert list(listed_styles(scores, answer, labels)) == listed


@pytest.mark.parametrize("name", plan.NAMES)
def test_the_string_orchestra_is_confidently_classical(real_data, request, name):
    if name == "genre-wide":
        request.getfixturevalue("network")
    answer = genre(real_data / "samples" / "string-orchestra.ogg", name)
    assert (answer.label, answer.confident, answer.family_confident) == ("classical", True, True)


def test_the_folk_song_shows_folk_as_a_hint(real_data, network):
    answer = genre(real_data / "samples" / "folk-song.ogg", "genre-wide")
    assert "folk" in [style.label for style in answer.styles]
    assert answer.styles_confident == []


def test_speech_gets_no_confident_family(real_data):
    answer = genre(real_data / "samples" / "speech.ogg", "genre-lite")
    assert (answer.in_scope, answer.family_confident, answer.styles) == (False, False, [])


def test_the_default_is_the_best_model_whose_networks_are_installed(tmp_path):
    catalog = Catalog(AnalysisSettings(cache_dir=tmp_path))
    assert catalog.choose(Task.GENRE).name == "genre-lite"
    np.savez(tmp_path / "musicnn-0.1.0.npz", weights=np.zeros(1))
    assert catalog.choose(Task.GENRE).name == "genre-wide"


def test_a_model_of_your_own_doubts_music_unlike_its_training_clips(real_data, data_dir):
    gtzan, recipe = read_examples(real_data / "genre" / "gtzan.csv"), make_recipe("genre-lite")
    clips = {label: [e for e in gtzan if e.label == label] for label in OLD.split()}
    known = describe_all(recipe, clips["classical"][::7] + clips["metal"][::7], jobs=1)
    train(recipe, known, data_dir / "models" / "mine", jobs=1)
    tried = clips["metal"][3::25] + clips["hiphop"][3::25]
    answers = [genre(example.path, "mine") for example in tried]
    assert sum(answer.confident for answer in answers[:4]) >= 3
    assert [answer.confident for answer in answers[4:]] == [False] * 4
    assert sum("unlike the music" in answer.doubt for answer in answers[4:]) >= 3
    model = Model.load(data_dir / "models" / "mine")
    evaluation = evaluate_model(model, describe_all(recipe, tried, jobs=1), jobs=1)
    np.testing.assert_array_equal(evaluation.confident, [answer.confident for answer in answers])

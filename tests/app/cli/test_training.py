"""`earmark train` and `earmark evaluate`."""

import json
import shutil

import numpy as np
import pytest

from earmark.models.networks.install import missing_networks
from earmark.models.recipes import RECIPES, recipe_type
from earmark.models.settings import AnalysisSettings
from tests.sounds import melody, write

ONE = ("--jobs", "1")
UNTRAINABLE = ("tempo", "key", "energy", "similarity")


@pytest.mark.parametrize("recipe", [r for r in RECIPES if not r.startswith(UNTRAINABLE)])
def test_a_recipe_learns_a_users_labels(earmark, label_folders, tmp_path, recipe):
    if missing := missing_networks(recipe_type(recipe).networks, AnalysisSettings()):
        pytest.skip(f"no pretrained network: run `earmark models pull {missing[0]}`")
    done = earmark("train", recipe, label_folders, "--name", "mine", "--json", *ONE)
    report = json.loads(done.out)
    assert report["labels"] == ["bright_pluck", "dull"]
    assert report["figures"][0]["value"] > 0.9
    task = recipe.partition("-")[0]
    unseen = write(tmp_path / "a.wav", melody(3.2, 16000, 99, 1.0, 2), 16000)
    line = earmark("classify", unseen, "--json", "--tasks", task, f"--{task}-model", "mine").out
    assert json.loads(line)["result"][task]["label"] == "dull"


def test_training_is_seeded_and_replaces_a_model_only_when_told(earmark, label_folders):
    def version():
        return json.loads(earmark("models", "show", "mine", "--json").out)["version"]

    command = (
        "train",
        "instrument-classic",
        label_folders,
        "--name",
        "mine",
        "--set",
        "effort=0.2",
    )
    earmark(*command, *ONE)
    first = version()
    assert "--overwrite" in earmark(*command).err
    assert earmark(*command, "--overwrite", "--jobs", "2").status == 0
    assert version() == first


def test_a_label_that_is_not_music_can_still_be_confident(earmark, label_folders, tmp_path):
    data = shutil.copytree(label_folders, tmp_path / "sounds")
    (data / "hiss").mkdir()
    for seed in range(9):
        noise = np.random.default_rng(seed).normal(0, 0.1, 60_000)
        write((data / "hiss" if seed else tmp_path) / f"{seed}.wav", noise, 16000)
    earmark("train", "genre-classic", data, "--name", "mine", *ONE)
    line = earmark("classify", tmp_path / "0.wav", "--json", "--genre-model", "mine").out
    genre = json.loads(line)["result"]["genre"]
    assert (genre["label"], genre["confident"]) == ("hiss", True)


@pytest.mark.usefixtures("network")
def test_labels_named_like_tags_keep_their_own_meaning(earmark, label_folders, tmp_path):
    for names in (("jazz", "electronic"), ("electronic", "jazz")):
        for folder, name in zip(sorted(label_folders.iterdir()), names, strict=True):
            shutil.copytree(folder, tmp_path / names[0] / name)
        done = earmark("evaluate", "genre-fusion", tmp_path / names[0], "--json", *ONE)
        assert json.loads(done.out)["figures"][0]["value"] > 0.9


def test_evaluation_lists_what_it_skips_and_never_scores_a_copy(earmark, label_folders, tmp_path):
    data = shutil.copytree(label_folders, tmp_path / "clips")
    (data / "Dull" / "broken.mp3").write_text("nothing")
    picture = tmp_path / "confusion.png"
    done = earmark("evaluate", "genre-classic", data, "--augment", "1", "--plot", picture, *ONE)
    assert done.status == 0
    assert "broken.mp3: The file holds no audio" in done.err
    assert all(text in done.out for text in ("random 5-fold", "16 clips", "calibration", "recall"))
    assert picture.read_bytes().startswith(b"\x89PNG")


def test_a_trained_model_misses_labels_that_it_does_not_know(earmark, label_folders):
    report = json.loads(
        earmark("evaluate", "genre-classic", label_folders, "--trained", "--json", *ONE).out
    )
    assert report["figures"][0]["value"] == 0
    assert sum(map(sum, report["confusion"][-2:])) == 16


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["genre-magic", "--name", "a"], "no recipe 'genre-magic'"),
        (["mood-magic", "--name", "a"], "one of: mood-fusion, mood-classic."),
        (["tempo-classic", "--name", "a"], "are for: genre, instrument, mood"),
        (["genre-classic", "--name", "a", "--label-column", "mood"], "apply to a list"),
        (["genre-classic", "--name", "../a"], "--name takes"),
        (["genre-classic", "--name", "genre-fusion"], "shipped model"),
        (["genre-classic", "--name", "a", "--set", "shrinkage=7"], "shrinkage"),
        (["genre-classic", "--name", "a", "--set", "families=mood"], "'mood'"),
        (["genre-classic", "--name", "a", "--split", "source"], "No clip can be held out"),
    ],
)
def test_training_that_cannot_work_names_the_cause(earmark, label_folders, arguments, cause):
    done = earmark("train", arguments[0], label_folders, *arguments[1:], *ONE)
    assert done.status == 2
    assert cause in done.err


def test_a_label_with_too_few_clips_is_named(earmark, label_folders, tmp_path):
    data = shutil.copytree(label_folders, tmp_path / "clips")
    (data / "rare").mkdir()
    write(data / "rare" / "a.wav", melody(1))
    assert "rare has 1" in earmark("train", "genre-classic", data, "--name", "a", *ONE).err


@pytest.mark.parametrize("form", ["folders", "list"])
def test_the_owners_spellings_reach_the_card_and_every_table(
    earmark, label_folders, tmp_path, form
):
    data = tmp_path / "clips"
    for folder, name in zip(sorted(label_folders.iterdir()), ("Drum & Bass", "EDM"), strict=True):
        shutil.copytree(folder, data / name)
    clip = data / "EDM" / "0.wav"
    if form == "list":
        rows = [f"{path},{path.parent.name}" for path in data.glob("*/*")]
        data = tmp_path / "list.csv"
        data.write_text("\n".join(["filename,genre", *rows]))
    assert "Drum & Bass" in earmark("train", "genre-contrast", data, "--name", "mine", *ONE).out
    card = json.loads(earmark("models", "show", "mine", "--json").out)
    assert card["spellings"] == {"drum_bass": "Drum & Bass", "edm": "EDM"}
    for more in ([], [clip], ["--csv"]):
        assert "EDM" in earmark(
            "classify", clip, *more, "--genre-model", "mine", "--tasks", "genre"
        ).out.replace(str(clip), "")


def test_one_list_serves_genre_and_mood_and_a_named_model_brings_its_task(
    earmark, label_folders, tmp_path
):
    cells = {"Dull": "Folk,Sleepy", "Bright Pluck": "Pop;Rock,Wide Awake"}
    rows = [f"{path},{cells[path.parent.name]}" for path in sorted(label_folders.glob("*/*"))]
    clip = write(tmp_path / "a.wav", melody(3.2, 16000, 99, 1.0, 2), 16000)
    (tmp_path / "list.csv").write_text("\n".join(["path,genres,mood", *rows, f"{clip},,"]))
    for task in ("genre", "mood"):
        done = earmark("train", f"{task}-classic", tmp_path / "list.csv", "--name", task, *ONE)
        assert done.status == 0, done.err
    shown = earmark("classify", clip, "--genre-model", "genre", "--mood-model", "mood", "--csv").out
    assert ",Folk," in shown
    assert ",Sleepy," in shown

"""A stored model runs the recipe and the screen that it was trained with."""

import shutil
from pathlib import Path

import pytest

from earmark.models.analysis import analyse
from earmark.models.errors import EarmarkError
from earmark.models.options import ClassifyOptions
from earmark.models.recipes import make_recipe
from earmark.models.recipes.genre.classic import GenreClassic
from earmark.models.recipes.screen.classic import Screen
from earmark.models.settings import AnalysisSettings
from earmark.models.store.artifact import SHIPPED, read_artifact, read_card, write_artifact
from earmark.models.store.model import Model
from earmark.models.store.screens import load_screen
from tests.sounds import melody, write

FORMAT_1 = Path(__file__).parent / "stored" / "format-1"
RELEASED_SCREENS = {"_screen-classic": "6b506f68aa23", "_screen-fusion": "6d0777671216"}


@pytest.fixture
def mine(data_dir):
    return shutil.copytree(FORMAT_1 / "genre-classic", data_dir / "models" / "mine")


def add_a_version(monkeypatch, kind):
    """Give a recipe a further version, whose features have the other sign."""
    extract, new = kind.extract, kind.versions[-1] + 1

    def signed(self, clip):
        return {k: -v if self.version == new else v for k, v in extract(self, clip).items()}

    monkeypatch.setattr(kind, "versions", (*kind.versions, new))
    monkeypatch.setattr(kind, "extract", signed)
    return new


def test_a_later_recipe_and_screen_leave_a_stored_models_answer_alone(mine, tmp_path, monkeypatch):
    path = write(tmp_path / "a.wav", melody(4))

    def answer(name):  # a name of its own, so that the model is opened anew
        shutil.copytree(mine, mine.with_name(name))
        result = analyse(path, ClassifyOptions(tasks="genre", genre_model=name))
        return result.content, result.genre.scores, result.genre.in_scope

    before = answer("before")
    new = add_a_version(monkeypatch, GenreClassic)
    add_a_version(monkeypatch, Screen)
    monkeypatch.setattr(GenreClassic, "screen", "_screen-fusion")
    assert answer("after") == before
    assert (make_recipe("genre-classic").version, Model.load(mine).recipe.version) == (new, 1)
    assert load_screen("_screen-classic", AnalysisSettings()).version == 1
    card, arrays = read_artifact(mine)
    write_artifact(mine, card.model_copy(update={"recipe_version": new}), arrays)
    assert answer("retrained")[1] != before[1]


def test_a_version_that_the_recipe_does_not_list_is_refused(mine, monkeypatch):
    monkeypatch.setattr(GenreClassic, "versions", (2,))
    with pytest.raises(EarmarkError, match="version 1 of genre-classic"):
        Model.load(mine)


@pytest.mark.parametrize(
    ("name", "networks", "screen"),
    [("genre-nmf", [], "_screen-classic"), ("instrument-fusion", ["musicnn"], "_screen-fusion")],
)
def test_a_card_of_format_1_names_what_it_always_used(name, networks, screen):
    card = read_card(FORMAT_1 / name)
    assert (card.format_version, card.networks, card.screen) == (1, networks, screen)


@pytest.mark.parametrize("change", [{"screen": "_screen-2030"}, {"networks": ["net-2030"]}])
def test_a_screen_or_network_from_a_later_release_is_refused(mine, change):
    card, arrays = read_artifact(mine)
    write_artifact(mine, card.model_copy(update=change), arrays)
    with pytest.raises(EarmarkError, match=r"newer Earmark.*2030"):
        Model.load(mine)


@pytest.mark.parametrize(("name", "version"), RELEASED_SCREENS.items())
def test_a_released_screen_never_changes(name, version):
    assert read_card(SHIPPED / name).version == version

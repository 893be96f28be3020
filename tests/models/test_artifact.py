"""An artifact comes back as it was stored, or is refused by name."""

import io
import json
import shutil
import zipfile

import numpy as np
import pytest

from earmark.models.catalog import Catalog
from earmark.models.errors import EarmarkError, ErrorCode
from earmark.models.names import Task
from earmark.models.recipes import RECIPES
from earmark.models.store import artifact
from earmark.models.store.artifact import SHIPPED, read_artifact, write_artifact
from earmark.models.store.model import Model
from tests.mutation import mutations


@pytest.fixture
def mine(data_dir):
    return shutil.copytree(SHIPPED / "genre-classic", data_dir / "models" / "mine")


def edit_card(folder, **changes):
    card = json.loads((folder / "card.json").read_text())
    (folder / "card.json").write_text(json.dumps(card | changes))


def refusal(folder):
    with pytest.raises(EarmarkError) as caught:
        Model.load(folder)
    assert caught.value.code is ErrorCode.UNKNOWN_MODEL
    assert f"'{folder.name}'" in caught.value.detail
    return caught.value.detail


def test_arrays_come_back_and_the_same_content_has_the_same_version(mine, tmp_path):
    card, _ = read_artifact(mine)
    arrays = {"a": np.arange(6, dtype=np.float16).reshape(2, 3), "b/c": np.array(7)}
    first, second = (write_artifact(tmp_path / name, card, arrays) for name in "xy")
    np.testing.assert_equal(read_artifact(tmp_path / "x")[1], arrays)
    np.testing.assert_equal(dict(np.load(tmp_path / "x" / "arrays.npz")), arrays)
    assert first.version == second.version != card.version


def test_a_failed_write_leaves_the_old_model(mine):
    card, _ = read_artifact(mine)
    with pytest.raises(ValueError, match="allow_pickle"):
        write_artifact(mine, card, {"a": np.array([{}], object)})
    assert read_artifact(mine)[0] == card
    assert [path.name for path in mine.parent.iterdir()] == ["mine"]


def test_a_newer_format_is_refused(mine):
    edit_card(mine, format_version=99, labels="something else")
    assert "newer Earmark" in refusal(mine)


@pytest.mark.parametrize(
    "change", [{"recipe": "genre-2030"}, {"recipe_version": 99}, {"parameters": {"new": 1}}]
)
def test_a_newer_recipe_is_refused(mine, change):
    card, arrays = read_artifact(mine)
    write_artifact(mine, card.model_copy(update=change), arrays)
    assert "newer Earmark" in refusal(mine)


def test_prose_may_be_edited_but_labels_may_not(mine):
    edit_card(mine, description="Mine.")
    assert Model.load(mine).card.description == "Mine."
    edit_card(mine, labels=Model.load(mine).card.labels[::-1])
    assert "checksum" in refusal(mine)


@pytest.mark.parametrize("name", ["card.json", "arrays.npz"])
def test_a_missing_file_is_named(mine, name):
    (mine / name).unlink()
    assert name in refusal(mine)


def resealed(folder, packed):
    """A stranger can compute a checksum too."""
    (folder / "arrays.npz").write_bytes(packed)
    card = json.loads((folder / "card.json").read_text())
    edit_card(folder, checksum=artifact._checksum(card, packed))
    return folder


def test_a_pickle_is_never_loaded(mine):
    packed = io.BytesIO()
    np.savez(packed, a=np.array([{}], object))
    assert "plain arrays" in refusal(resealed(mine, packed.getvalue()))


def test_an_array_that_claims_a_terabyte_is_not_allocated(mine):
    packed, header = io.BytesIO(), {"descr": "<f8", "fortran_order": False, "shape": (10**11,)}
    with zipfile.ZipFile(packed, "w") as archive, archive.open("a.npy", "w") as entry:
        np.lib.format.write_array_header_1_0(entry, header)
    assert "lacks data" in refusal(resealed(mine, packed.getvalue()))


@pytest.mark.parametrize("target", ["card.json", "arrays.npz", "resealed"])
def test_a_mutated_artifact_is_refused_or_holds_the_same_arrays(mine, target):
    card, arrays = read_artifact(mine)
    path = mine / ("arrays.npz" if target == "resealed" else target)
    refused = 0
    for mutant in mutations(path.read_bytes(), 100):
        resealed(mine, mutant) if target == "resealed" else path.write_bytes(mutant)
        try:
            found, stored = read_artifact(mine)
        except EarmarkError:
            refused += 1
            continue
        assert found.labels == card.labels
        assert all(np.array_equal(array, arrays[name]) for name, array in stored.items())
    assert refused > 50


def test_a_damaged_model_does_not_hide_the_others(mine):
    assert "mine" in [card.name for card in Catalog().cards()]
    (mine / "arrays.npz").write_bytes(b"")
    assert [card.name for card in Catalog().cards()] == sorted(RECIPES)
    with pytest.raises(EarmarkError, match="'mine' is damaged"):
        Catalog().choose(Task.GENRE, "mine")


@pytest.mark.parametrize("name", ["../artifacts/genre-classic", "", "_screen-classic", "a\0b"])
def test_a_name_is_never_a_path(name):
    with pytest.raises(EarmarkError, match="There is no model"):
        Catalog().card(name)


def test_the_shipped_models_are_small_measured_and_credited():
    assert sum(path.stat().st_size for path in SHIPPED.rglob("*")) < 20_000_000
    for name in RECIPES:
        card = Model.load(SHIPPED / name).card
        assert card.recipe == name
        assert card.figures
        assert all(source.terms != "Not stated" for source in card.training_data)

"""Models that users trained with each release still open and give the same scores.

`stored/format-1` was written by release 0.1.0, `stored/format-2` by 0.2.0, and the rest by
0.3.0. Never rewrite them: add a migration and a new folder.
"""

import json
from pathlib import Path

import pytest

from earmark.models.audio.clip import Clip
from earmark.models.networks.install import missing_networks
from earmark.models.recipes import RECIPES
from earmark.models.settings import AnalysisSettings
from earmark.models.store.model import Model
from tests.sounds import melody

STORED = Path(__file__).parent / "stored"


@pytest.mark.parametrize("folder", sorted(STORED.glob("format-*/*/")), ids=lambda path: path.name)
def test_a_stored_model_scores_as_it_did(folder):
    model = Model.load(folder)
    if missing := missing_networks(model.card.networks, AnalysisSettings()):
        pytest.skip(f"run `earmark models pull {missing[0]}`")
    if model.card.format_version == 1:
        expected = json.loads((folder.parent / "scores.json").read_text())[folder.name]
    else:
        expected = json.loads((folder / "scores.json").read_text())
    bag = model.recipe.describe([Clip(melody(3.2, 16000, 99, 5.0, 4), 16000)])
    scores = model.recipe.score(model.arrays, [bag])[0]
    assert scores.tolist() == pytest.approx(expected, rel=0.02, abs=0.02)


def test_every_recipe_has_a_sample():
    assert {path.name for path in STORED.glob("format-*/*/")} == set(RECIPES)

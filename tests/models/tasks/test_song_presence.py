"""What `present` says of songs: one singer at most, and which names are confident."""

import numpy as np
import pytest

from earmark.models.analysis import analyse
from earmark.models.audio.clip import Clip
from earmark.models.catalog import Catalog
from earmark.models.labels.instruments import SEXES
from earmark.models.networks.musicnn.forward import Musicnn
from earmark.models.options import ClassifyOptions
from earmark.models.recipes import recipe_type
from earmark.models.recipes.instrument.song_presence import SongPresence
from earmark.models.settings import AnalysisSettings
from earmark.models.store.artifact import SHIPPED, read_card
from earmark.models.store.presence import shipped_presence
from research.shipped.instrument_wide.prior import ADDED
from tests.sounds import melody

NAMES = ["female_voice", "male_voice", "piano", "voice"]
PLANTED = SongPresence(
    NAMES,
    {
        "slopes": np.tile(np.eye(4) / 2, (2, 1)),
        "offset": np.zeros(4),
        "least": np.full(4, 0.5),
        "sure": np.array([0.7, 0.7, 0.9, 0.7]),
        "singer_curve": np.array([0.0, 0.0, 1.0, 0.0]),
        "singer_least": np.array([0.6, 0.6]),
    },
    AnalysisSettings(),
)


def listed(voice, woman, kind="band", piano=0.01):
    logits = [np.log(chance / (1 - chance)) for chance in (0.99, 0.99, piano, voice, woman)]
    return PLANTED.listed(np.array(logits[:4] * 2 + logits[4:]), {}, {kind: 1})


@pytest.mark.parametrize(
    ("voice", "woman", "kind", "expected"),
    [
        (0.9, 0.8, "band", {"voice": 0.9, "female_voice": 0.72}),
        (0.9, 0.1, "band", {"voice": 0.9, "male_voice": 0.81}),
        (0.9, 0.55, "band", {"voice": 0.9}),
        (0.9, 0.99, "speech", {"voice": 0.9}),
        (0.9, 0.99, "note", {"voice": 0.9}),
        (0.3, 0.99, "band", {}),
    ],
)
def test_a_singer_is_named_only_where_someone_clearly_sings(voice, woman, kind, expected):
    assert listed(voice, woman, kind) == pytest.approx(expected)


def test_a_name_can_be_listed_without_being_confident():
    names = listed(0.8, 0.95, piano=0.8)
    assert set(names) == {"female_voice", "piano", "voice"}
    assert PLANTED.confident(names) == ["female_voice", "voice"]


def test_the_first_model_is_never_confident_of_the_singer():
    presence = shipped_presence("_present-wide", AnalysisSettings())
    assert presence.confident({"female_voice": 0.99, "voice": 0.99, "piano": 0.6}) == ["voice"]


@pytest.mark.parametrize(
    ("name", "version"), [("_screen-wide", "175e631444a5"), ("_present-wide", "c07df8d79b3a")]
)
def test_what_stored_models_rely_on_never_changes(name, version):
    assert read_card(SHIPPED / name).version == version


def test_the_card_states_the_prior():
    stated = " ".join(Catalog().card("instrument-wide").limits)
    assert all(word in stated for word in ("prior", "piano", *ADDED))


@pytest.mark.usefixtures("network")
class TestWithNetworks:
    def test_the_folk_singer_is_confidently_a_woman(self, real_data):
        answer = analyse(real_data / "samples" / "folk-song.ogg").instrument
        names = [entry.label for entry in answer.present]
        assert set(names) & set(SEXES) == {"female_voice"}
        assert {"voice", "female_voice"} <= set(answer.present_confident) <= set(names)

    def test_hearing_the_whole_song_names_the_same_singer(self, real_data):
        options = ClassifyOptions(tasks=["instrument"], listen="whole", duration=60)
        answer = analyse(real_data / "samples" / "folk-song.ogg", options).instrument
        assert {entry.label for entry in answer.present} & set(SEXES) == {"female_voice"}

    def test_the_genre_models_pass_of_the_msd_network_is_reused(self, real_data, monkeypatch):
        calls, pool = [], Musicnn.pool
        monkeypatch.setattr(Musicnn, "pool", lambda *given: calls.append(1) or pool(*given))
        counts = []
        for tasks in (["genre"], ["genre", "instrument"]):
            calls.clear()
            analyse(real_data / "samples" / "jazz.ogg", ClassifyOptions(tasks=tasks, duration=20))
            counts.append(len(calls))
        assert counts[0] == counts[1] > 0

    def test_version_1_keeps_its_six_patches_and_its_presence(self):
        clip = Clip(melody(24, 16000), 16000)
        first, second = (recipe_type("instrument-wide")(None, version) for version in (1, 2))
        assert [len(recipe.describe([clip])["logits"]) for recipe in (first, second)] == [6, 4]
        assert (first.presence, second.presence) == ("_present-wide", "_present-wide-2")

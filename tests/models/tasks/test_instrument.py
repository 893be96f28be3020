"""The instrument answer: its family, what is present, and `content`."""

import numpy as np
import pytest

from earmark.models.analysis import analyse
from earmark.models.audio.clip import Clip
from earmark.models.audio.recording import Recording
from earmark.models.catalog import Catalog
from earmark.models.labels.instruments import INSTRUMENT_FAMILY, MTT_TAGS, PRESENT
from earmark.models.networks.musicnn import NETWORK as MUSICNN
from earmark.models.options import ClassifyOptions
from earmark.models.recipes import make_recipe
from earmark.models.recipes.base import TrainingSet
from earmark.models.recipes.instrument._yamnet_patches import MOST_PATCHES, spread
from earmark.models.settings import AnalysisSettings
from earmark.models.store.artifact import SHIPPED, read_artifact
from earmark.models.store.cards import Calibration
from earmark.models.tasks.instrument import (
    TASK,
    InstrumentAnswer,
    family_confidence,
    present,
    tempered,
)
from earmark.models.training.augmentation.effects import coloured_noise
from tests.sounds import melody, tone, write

ONLY = ClassifyOptions(tasks=["instrument"])
ADDED = (
    "accordion bagpipes banjo electric_bass electric_piano harmonica harp harpsichord mandolin "
    "sitar synthesizer ukulele"
)


def heard(answer):
    return {entry.label for entry in answer.present}


def test_the_wide_model_has_the_older_labels_and_twelve_more():
    wide, older = (Catalog().card(f"instrument-{name}").labels for name in ("wide", "fusion"))
    assert wide == sorted([*older, *ADDED.split()]) == sorted(INSTRUMENT_FAMILY)


@pytest.mark.parametrize("model", ["_present-wide", "_present-wide-2"])
def test_present_keeps_the_older_names_and_can_list_brass_reeds_and_bass(model):
    card, arrays = read_artifact(SHIPPED / model)
    least = dict(zip(card.labels, arrays["least"], strict=True))
    assert set(least) == set(PRESENT) > set(MTT_TAGS)
    assert min(least.values()) >= 0.5
    assert all(least[name] < 1 for name in (*MTT_TAGS, "saxophone", "trumpet", "brass", "bass"))


def test_a_family_is_as_likely_as_its_members_together():
    shares = {"viola": 0.4, "violin": 0.35, "flute": 0.2, "kazoo": 0.05}
    assert family_confidence("viola", shares) == 0.75
    assert family_confidence("kazoo", shares) is None


def test_temperatures_are_blended_by_the_kinds_of_sound():
    calibration = Calibration(temperature=4, kind_temperatures={"solo": 1}, threshold=None)
    scores = np.log([16.0, 1.0])
    for kinds, odds in [({"solo": 1}, 16), ({"band": 1}, 2), ({"solo": 0.5, "band": 0.5}, 4)]:
        assert tempered(scores, kinds, calibration)[0] == pytest.approx(odds / (odds + 1))


def test_a_sure_family_is_shown_beside_an_unsure_label():
    stored = {"label": "viola", "confidence": 0.5, "confident": False, "in_scope": True}
    stored |= {"scores": [], "model": "m", "model_version": "v", "family": "strings", "present": []}
    older = InstrumentAnswer.model_validate(stored)
    assert [row.title for row in TASK.rows(older)] == ["Instrument"]
    sure = older.model_copy(update={"family_confidence": 0.97, "family_confident": True})
    assert TASK.rows(sure)[1][:3] == ("Family", "strings 97%", True)


@pytest.mark.parametrize("count", [1, 3, 6, 7, 10, 24])
def test_judged_patches_are_distinct_and_reach_both_ends(count):
    picks = spread(count)
    assert len(set(picks)) == min(count, MOST_PATCHES)
    assert picks[0] < count / MOST_PATCHES
    assert count - 1 - count / MOST_PATCHES <= picks[-1] < count


@pytest.mark.usefixtures("network")
class TestWithNetworks:
    def test_a_solo_trumpet_is_sure_and_present(self, real_data):
        result = analyse(real_data / "samples" / "solo-trumpet.ogg", ONLY)
        answer = result.instrument
        assert (answer.model, answer.label, answer.confident) == (
            "instrument-wide",
            "trumpet",
            True,
        )
        assert (answer.family, answer.family_confident) == ("brass", True)
        assert answer.family_confidence >= answer.confidence
        assert heard(answer) == {"trumpet", "brass"}
        assert result.content.label == "music"

    def test_the_fusion_model_offers_no_wrong_tag_for_it(self, real_data):
        options = ClassifyOptions(tasks=["instrument"], instrument_model="instrument-fusion")
        answer = analyse(real_data / "samples" / "solo-trumpet.ogg", options).instrument
        assert (answer.label, answer.family, answer.present) == ("trumpet", "brass", [])

    def test_bands_list_their_parts(self, real_data):
        song, jazz, orchestra = (
            analyse(real_data / "samples" / f"{name}.ogg", ONLY).instrument
            for name in ("folk-song", "jazz", "string-orchestra")
        )
        assert {"voice", "female_voice", "guitar"} <= heard(song)
        assert "strings" in heard(orchestra)
        assert not {"drums", "voice"} & heard(orchestra)
        assert not {"violin", "voice"} & heard(jazz)
        assert not any((jazz.confident, jazz.family_confident, orchestra.family_confident))

    @pytest.mark.parametrize(("name", "content"), [("speech", "speech"), ("bird", "other")])
    def test_what_is_not_music_holds_no_instrument(self, real_data, name, content):
        result = analyse(real_data / "samples" / f"{name}.ogg", ONLY)
        assert result.content.label == content
        assert heard(result.instrument) <= {"voice", "female_voice"}

    @pytest.mark.parametrize("sound", ["noise", "tone"])
    def test_noise_and_test_tones_are_other(self, tmp_path, sound):
        noise = 0.1 * coloured_noise(64_000, 1, np.random.default_rng(5))
        samples = noise if sound == "noise" else tone(1000, 4, 16000)
        result = analyse(write(tmp_path / "a.wav", samples, 16000), ONLY)
        assert (result.content.label, result.instrument.present) == ("other", [])
        assert not result.instrument.family_confident

    def test_gain_does_not_change_the_scores(self, real_data):
        recipe = make_recipe("instrument-wide")
        samples = Recording(real_data / "samples" / "solo-trumpet.ogg").read().at(16000)
        bags = [recipe.describe([Clip(gain * samples, 16000)]) for gain in (1, 0.01)]
        loud, quiet = recipe.score(read_artifact(SHIPPED / recipe.name)[1], bags)
        np.testing.assert_allclose(loud, quiet, rtol=0.02)  # the network rounds to 8 bits

    def test_the_guess_of_a_model_with_few_labels_is_not_listed(self, real_data):
        recipe = make_recipe("instrument-wide")
        bag = recipe.describe(Recording(real_data / "samples" / "solo-trumpet.ogg").excerpt())
        listed = present(recipe, bag, {"cello": 0.99, "flute": 0.01}, {})
        assert set(listed) == {"brass", "trumpet"}

    def test_without_yamnet_fusion_answers_and_says_how_to_get_it(self, tmp_path):
        settings = AnalysisSettings(cache_dir=tmp_path)
        MUSICNN.path(settings).symlink_to(MUSICNN.path(AnalysisSettings()))
        result = analyse(write(tmp_path / "a.wav", melody(3.2)), ONLY, settings=settings)
        assert result.instrument.model == "instrument-fusion"
        [warning] = result.warnings
        assert "yamnet" in warning
        assert "earmark models pull" in warning

    def test_an_instrument_outside_the_labels_flattens_the_scores(self):
        recipe = make_recipe("instrument-wide", {"width": 16})
        timbres = [(1.0, 2), (12.0, 8), (4.0, 1)]
        bags = [
            recipe.extract(Clip(melody(1.5, 16000, seed, *timbre), 16000))
            for timbre in timbres
            for seed in range(6)
        ]
        seen = [index for index in range(18) if index % 6]
        targets, alike = np.array(seen) // 6, np.zeros(len(seen))
        data = TrainingSet([bags[i] for i in seen], targets, ["dull", "bright", "?"], alike, alike)
        scores = recipe.score(recipe.fit_with_unlisted(data, 2, alike + 1), bags[::6])
        assert scores[:2].argmax(axis=1).tolist() == [0, 1]
        assert np.ptp(scores[2]) < 0.2 * np.ptp(scores[:2], axis=1).min()

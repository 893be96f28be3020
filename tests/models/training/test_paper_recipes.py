"""The five papers' recipes, on as little data as a user might bring."""

import numpy as np
import pytest

from earmark.models.audio.clip import Clip
from earmark.models.recipes import make_recipe
from earmark.models.recipes.base import TrainingSet
from tests import sounds

DEFAULTS = ["genre-contrast", "genre-nmf", "genre-pursuit", "instrument-ridge", "instrument-nmf"]

VARIANTS = [
    *((name, {}) for name in DEFAULTS),
    *(("genre-contrast", {"features": name}) for name in ("contrast", "mfcc", "mfcc_energy")),
    ("genre-contrast", {"components": 16, "covariance": "diag", "segment_seconds": 0.5}),
    *(("genre-nmf", {"features": name}) for name in ("random", "mfcc")),
    ("genre-nmf", {"front_end": "psychoacoustic"}),
    ("genre-nmf", {"ratio": 0.8, "exponent": 1}),
    ("genre-pursuit", {"features": "paper", "search": "maxima", "atoms": 200}),
    *(("instrument-ridge", {"features": name, "mvs": True}) for name in ("ridges", "db8", "mfcc")),
    ("instrument-ridge", {"features": "bior4.4", "log_energy": False}),
    *(("instrument-nmf", {"variant": name}) for name in ("local", "sparse", "discriminant")),
    ("instrument-nmf", {"features": "descriptors", "whiten": False}),
    ("instrument-nmf", {"ica": True, "stored_codes": True}),
]


def plucks(seed, seconds=1.5, rate=22050):
    return Clip(sounds.melody(seconds, rate, seed), rate)


def drums(seed, seconds=1.5, rate=22050):
    time = np.arange(round(seconds * rate)) / rate
    noise = np.random.default_rng(seed).standard_normal(len(time))
    return Clip(0.2 * noise * np.exp(-25 * (time % 0.25)), rate)


def train(recipe, clips_a_label=3):
    bags = [recipe.extract(make(seed)) for make in (plucks, drums) for seed in range(clips_a_label)]
    targets, rows = np.repeat([0, 1], clips_a_label), np.arange(len(bags))
    return recipe.fit(TrainingSet(bags, targets, ["plucks", "drums"], rows, rows))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("name", "parameters"), VARIANTS, ids=str)
def test_three_clips_for_each_of_two_labels_are_enough(name, parameters):
    recipe = make_recipe(name, parameters)
    arrays = train(recipe)
    assert all(a.dtype.kind in "fi" and np.isfinite(a).all() for a in arrays.values())
    scores = recipe.score(arrays, [recipe.extract(clip) for clip in (plucks(8), drums(9))])
    assert scores.argmax(axis=1).tolist() == [0, 1]


@pytest.fixture(scope="module", params=DEFAULTS)
def trained(request):
    recipe = make_recipe(request.param)
    return recipe, train(recipe)


def test_training_twice_gives_the_same_arrays(trained):
    recipe, arrays = trained
    np.testing.assert_equal(train(recipe), arrays)


def test_a_single_clip_for_each_label_still_trains(trained):
    recipe, _ = trained
    scores = recipe.score(train(recipe, 1), [recipe.extract(make(0)) for make in (plucks, drums)])
    assert scores.argmax(axis=1).tolist() == [0, 1]


def test_scores_depend_on_neither_gain_nor_the_number_of_windows(trained):
    recipe, arrays = trained
    clip = plucks(7)
    quiet = Clip(clip.samples / 64, clip.sample_rate)
    once, faint, thrice = recipe.score(
        arrays, [recipe.describe(windows) for windows in ([clip], [quiet], [clip] * 3)]
    )
    np.testing.assert_allclose([faint, thrice], [once, once], rtol=1e-3)


@pytest.mark.filterwarnings("error")
def test_awkward_windows_get_finite_scores(trained):
    recipe, arrays = trained
    click = np.zeros(21 * 8000)
    click[10 * 8000] = 1
    clips = [plucks(0, 0.1, 8000), Clip(sounds.tone(50, 0.1, 96000), 96000), Clip(click, 8000)]
    scores = recipe.score(arrays, [recipe.extract(clip) for clip in clips])
    assert scores.shape == (3, 2)
    assert np.isfinite(scores).all()


@pytest.mark.parametrize(("name", "parameters"), [v for v in VARIANTS if v[1]], ids=str)
def test_the_cache_key_holds_every_parameter_that_changes_the_features(name, parameters):
    recipe = make_recipe(name, parameters)
    keyed = {key: value for key, value in parameters.items() if key in recipe.feature_parameters}
    np.testing.assert_equal(make_recipe(name, keyed).extract(plucks(0)), recipe.extract(plucks(0)))


def test_contrast_is_the_same_for_audio_made_at_16_khz_and_audio_resampled_to_it():
    noise = np.random.default_rng(0).standard_normal(96_000)
    native = np.fft.irfft(np.fft.rfft(noise)[:24_001])
    recipe = make_recipe("genre-contrast")
    one, other = (recipe.extract(clip) for clip in (Clip(native, 16000), Clip(noise, 32000)))
    np.testing.assert_allclose(one["means"], other["means"], atol=0.1)

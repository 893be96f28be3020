"""The analysis function, with the shipped models."""

import gc
import subprocess
import sys

import numpy as np
import pytest

from earmark.models.analysis import analyse
from earmark.models.audio.clip import Clip
from earmark.models.audio.recording import Recording
from earmark.models.catalog import Catalog
from earmark.models.errors import EarmarkError, ErrorCode
from earmark.models.options import ClassifyOptions, FeatureOptions
from earmark.models.recipes import RECIPES
from earmark.models.tasks import TASKS
from earmark.models.tasks._labelled import LabelledTask
from earmark.models.training.augmentation.effects import coloured_noise
from tests.sounds import melody, tone, write

LABELLED = [n for n in RECIPES if isinstance(TASKS[n.partition("-")[0]], LabelledTask)]


@pytest.fixture(params=[("lite", "classic"), ("wide", "fusion")], ids=["bare", "networks"])
def classify(request):
    genre, instrument = request.param
    if genre == "wide":
        request.getfixturevalue("network")
    names = {"genre_model": f"genre-{genre}", "instrument_model": f"instrument-{instrument}"}
    return lambda path, **options: analyse(path, ClassifyOptions(**names, **options))


@pytest.fixture(scope="module")
def clip(tmp_path_factory):
    return write(tmp_path_factory.mktemp("clip") / "a.flac", melody(4))


@pytest.mark.parametrize("name", LABELLED)
def test_every_model_gives_a_distribution_that_gain_does_not_change(tmp_path, name):
    if missing := Catalog().missing(Catalog().card(name)):
        pytest.skip(f"run `earmark models pull {missing[0]}`")
    task = name.partition("-")[0]
    options = ClassifyOptions(tasks=[task], top_k=100, **{f"{task}_model": name})
    loud, quiet = (
        getattr(analyse(write(tmp_path / "a.wav", x, codec="pcm_f32le"), options), task)
        for x in (melody(3), melody(3) / 64)
    )
    assert (loud.model, loud.label) == (name, quiet.label)
    assert loud.confidence == pytest.approx(quiet.confidence, abs=2e-3)
    assert sum(score.score for score in loud.scores) == pytest.approx(1, abs=2e-3)
    assert loud.scores == sorted(loud.scores, key=lambda score: -score.score)


def test_only_what_was_asked_for_comes_back(clip):
    result = analyse(clip, ClassifyOptions(tasks=["instrument"], top_k=2, start=1, duration=2))
    assert (result.genre, result.timeline, result.model_dump()["features"]) == (None, None, {})
    assert len(result.instrument.scores) == 2
    assert (result.audio.duration, result.audio.analysed) == (4, 2)


@pytest.mark.parametrize(
    ("options", "code"),
    [
        ({"start": 4}, ErrorCode.INVALID_REQUEST),
        ({"start": 3.95}, ErrorCode.AUDIO_TOO_SHORT),
        ({"duration": 0.05}, ErrorCode.AUDIO_TOO_SHORT),
        ({"genre_model": "nothing"}, ErrorCode.UNKNOWN_MODEL),
        ({"genre_model": "instrument-ridge"}, ErrorCode.UNKNOWN_MODEL),
    ],
)
def test_options_that_cannot_be_met(clip, options, code):
    with pytest.raises(EarmarkError) as caught:
        analyse(clip, ClassifyOptions(**options))
    assert caught.value.code is code


@pytest.mark.parametrize(
    ("seconds", "rate", "warning"),
    [(0.1, 44100, "too little"), (1, 44100, "too little"), (4, 8000, "nothing above 4 kHz")],
)
def test_where_little_can_be_known_the_answer_says_so(classify, tmp_path, seconds, rate, warning):
    result = classify(write(tmp_path / "a.wav", melody(seconds, rate), rate))
    assert any(warning in text for text in result.warnings)
    assert seconds > 3 or not result.genre.confident


def test_a_timeline_covers_the_track_and_leaves_silence_unlabelled(tmp_path):
    samples = np.concatenate([melody(10, 16000), np.zeros(160_000), melody(12, 16000)])
    stages = []
    path = write(tmp_path / "a.wav", samples, 16000)
    result = analyse(path, ClassifyOptions(timeline=True), checkpoint=stages.append)
    windows = [(w.start, w.end, bool(w.genre), bool(w.instrument)) for w in result.timeline]
    assert windows == [(0, 10, True, True), (10, 20, False, False), (20, 32, True, True)]
    assert stages == ["decode", "genre", "instrument", *["timeline"] * 3]


def test_no_window_waits_for_the_garbage_collector(classify, tmp_path):
    path = write(tmp_path / "a.wav", melody(45, 16000), 16000)
    gc.collect()
    gc.disable()
    try:
        before = sum(type(thing) is Clip for thing in gc.get_objects())
        classify(path, timeline=True)
        assert sum(type(thing) is Clip for thing in gc.get_objects()) == before
    finally:
        gc.enable()


@pytest.mark.parametrize("lead", [35, 70])
def test_features_pass_over_a_silent_beginning_and_say_so(tmp_path, lead):
    path = write(tmp_path / "a.wav", np.pad(melody(4, 8000), (lead * 8000, 0)), 8000)
    result = analyse(path, FeatureOptions(features=["mfcc"]))
    assert result.features.mfcc.times[-1] > lead + 3
    assert "Set start" in result.warnings[0]


@pytest.mark.parametrize("sound", ["white", "pink", "tone", "note"])
def test_what_is_not_music_gets_no_confident_genre(classify, tmp_path, sound):
    random = np.random.default_rng(0)
    samples = {
        "white": 0.1 * coloured_noise(128_000, 0, random),
        "pink": 0.1 * coloured_noise(128_000, 1, random),
        "tone": tone(1000, 8, 16000),
        "note": sum(tone(220 * k, 8, 16000) / (2 * k) for k in range(1, 9)),
    }[sound]
    result = classify(write(tmp_path / "a.wav", samples, 16000))
    assert not result.genre.confident
    assert not result.genre.in_scope
    assert result.genre.styles == []
    assert sound == "note" or not result.instrument.confident


@pytest.mark.parametrize("name", ["speech", "bird"])
def test_speech_and_birdsong_get_nothing_confident(classify, real_data, name):
    result = classify(real_data / "samples" / f"{name}.ogg")
    assert not result.genre.confident
    assert not result.instrument.confident or result.instrument.label == "voice"


def test_an_orchestra_is_classical_and_no_solo(classify, real_data):
    result = classify(real_data / "samples" / "string-orchestra.ogg")
    assert (result.genre.label, result.genre.styles, result.warnings) == ("classical", [], [])
    assert not result.instrument.confident
    assert (result.genre.in_scope, result.instrument.in_scope) == (True, False)


@pytest.mark.usefixtures("network")
def test_the_default_models_on_real_music(real_data):
    solo = analyse(real_data / "samples" / "solo-trumpet.ogg").instrument
    assert (solo.label, solo.family) == ("trumpet", "brass")
    song = analyse(real_data / "samples" / "folk-song.ogg")
    assert {"guitar", "voice"} <= {heard.label for heard in song.instrument.present}


def test_a_long_track_is_not_judged_by_its_intro(classify, real_data, tmp_path):
    intro, body = (
        Recording(real_data / "samples" / name).read(0, 30).at(16000)
        for name in ("folk-song.ogg", "string-orchestra.ogg")
    )
    path = write(tmp_path / "a.wav", np.concatenate([intro, np.tile(body, 9)]), 16000)
    assert classify(path, tasks=["genre"], duration=30).genre.label != "classical"
    assert classify(path, tasks=["genre"]).genre.label == "classical"


def test_the_default_answer_loads_no_library_that_would_slow_the_start(tmp_path, network):
    code = "import sys, earmark; earmark.classify(sys.argv[1], tasks='all'); print(*sys.modules)"
    command = [sys.executable, "-c", code, write(tmp_path / "a.wav", melody(6))]
    loaded = set(subprocess.check_output(command, text=True).split())
    assert not loaded & {"scipy", "numba", "sklearn", "matplotlib", "httpx", "asyncio"}

"""`earmark.classify` and `earmark.features`, as a program or a notebook uses them."""

import io

import numpy as np
import pytest

import earmark
from earmark.models.names import Task
from tests.sounds import melody, write

QUICK = {"tasks": "genre", "genre_model": "genre-classic"}
RATE = 16_000


@pytest.fixture(scope="module")
def samples():
    return (melody(3.5, RATE) * 32767).astype(np.int16)


@pytest.fixture(scope="module")
def path(samples, tmp_path_factory):
    return write(
        tmp_path_factory.mktemp("calls") / "a.wav", samples / 32768, RATE, codec="pcm_f32le"
    )


@pytest.mark.parametrize(
    "form", [str, lambda p: p.read_bytes(), lambda p: io.BytesIO(p.read_bytes())]
)
def test_every_form_of_a_file_gives_the_same_result(path, form):
    assert earmark.classify(form(path), **QUICK) == earmark.classify(path, **QUICK)


@pytest.mark.parametrize(
    "form",
    [
        lambda x: x,
        lambda x: x / 32768,
        lambda x: x.tolist(),
        lambda x: x.astype(np.int32) << 16,
        lambda x: (x.astype(np.int32) + 32768).astype(np.uint16),
        lambda x: np.stack([x, x]),
        lambda x: np.stack([x, x], axis=1),
    ],
)
def test_every_form_of_samples_gives_the_files_energy(path, samples, form):
    options = {"features": "matching_pursuit", "atoms": 5}
    ours, files = (
        earmark.features(form(samples), sample_rate=RATE, **options),
        earmark.features(path, **options),
    )
    assert ours.audio.duration == 3.5
    energy = files.features.matching_pursuit.signal_energy
    assert ours.features.matching_pursuit.signal_energy == pytest.approx(energy, rel=1e-4)


@pytest.mark.parametrize(
    ("source", "options", "cause"),
    [
        (np.ones(RATE), {}, "needs sample_rate"),
        (np.ones(RATE), {"sample_rate": 44.1}, "44.1"),
        (np.ones((2, 2, RATE)), {"sample_rate": RATE}, "shaped"),
        (np.ones((128, 400)), {"sample_rate": RATE}, "shaped"),
        ((np.ones(RATE), RATE), {}, "tuple is no audio"),
        (["a.mp3", "b.mp3"], {}, "one path"),
        (None, {}, "no audio"),
        (io.StringIO("text"), {}, "'rb'"),
        (b"RIFF", {"sample_rate": RATE}, "its own rate"),
        (b"", {}, "empty"),
        (np.zeros(RATE), {"sample_rate": RATE}, "silent"),
        (b"", {"task": "genre"}, "no parameter task. Use:.*tasks"),
        (b"", {"tasks": ["colour"]}, "tasks"),
        (b"", {"genre_model": "nothing"}, "no model 'nothing'"),
    ],
)
def test_what_cannot_be_used_is_refused_by_its_cause(source, options, cause):
    with pytest.raises(earmark.EarmarkError, match=cause):
        earmark.classify(source, **options)


def test_a_missing_file_is_pythons_own_error(tmp_path):
    with pytest.raises(FileNotFoundError):
        earmark.classify(tmp_path / "nothing.mp3", **QUICK)


def test_all_stands_for_every_task_but_similarity(path):
    every = [task for task in Task if task is not Task.SIMILARITY]
    assert list(earmark.classify(path, tasks="ALL").answers()) == every
    assert list(earmark.classify(path, tasks="all,similarity").answers()) == list(Task)


def test_a_first_use_tries_to_fetch_the_network(path, tmp_path, monkeypatch, capsys):
    for name, value in {
        "EARMARK_AUTO_PULL": "true",
        "EARMARK_CACHE_DIR": tmp_path / "cache",
        "PIP_NO_INDEX": 1,
        "PIP_FIND_LINKS": tmp_path,
    }.items():
        monkeypatch.setenv(name, str(value))
    with pytest.raises(earmark.EarmarkError, match="earmark models pull"):
        earmark.features(path, features="embedding")
    assert "Downloading the pretrained network musicnn" in capsys.readouterr().err


def test_a_result_prints_briefly_and_shows_in_a_notebook(path):
    result = earmark.classify(path, features="mfcc", **QUICK)
    assert str(result).startswith("<Result 0:04 pcm_f32le | ")
    assert str(result).endswith("features: mfcc>")
    assert len(repr(result)) < 200
    result.warnings.append("<script>")
    page = result._repr_html_()
    assert page.startswith("<table>")
    assert "&lt;script&gt;" in page
    assert 'src="data:image/png;base64,iVBOR' in page

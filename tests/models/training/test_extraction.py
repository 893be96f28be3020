"""Features are cached by content and parameters, and unreadable clips are listed."""

import os
import shutil

import numpy as np
import pytest
from threadpoolctl import threadpool_info

from earmark.models.recipes import make_recipe
from earmark.models.settings import AnalysisSettings
from earmark.models.training.data.examples import Example
from earmark.models.training.extraction import describe_all
from earmark.models.training.parallel import run_all
from tests.sounds import melody, write


@pytest.fixture
def describe(tmp_path):
    def run(*paths, families="mfcc"):
        settings = AnalysisSettings(cache_dir=tmp_path / "cache")
        recipe = make_recipe("genre-classic", {"families": families}, settings)
        return describe_all(recipe, [Example(path, "a") for path in paths], jobs=1)

    return run


def test_the_cache_follows_content_and_parameters_not_names(tmp_path, describe):
    path = write(tmp_path / "a.wav", melody(1))
    first = describe(path).bags[0]
    (cached,) = tmp_path.glob("cache/features/*/*.npz")
    np.savez(cached, mfcc=[42])
    assert describe(shutil.copy(path, tmp_path / "b.wav")).bags[0]["mfcc"] == [42]
    assert list(describe(path, families="rhythm").bags[0]) == ["rhythm"]
    cached.write_bytes(b"damaged")
    np.testing.assert_equal(describe(path).bags[0], first)
    write(path, melody(1, seed=1))
    assert not np.allclose(describe(path).bags[0]["mfcc"], first["mfcc"])


def test_unreadable_clips_are_skipped_with_their_reasons(tmp_path, describe):
    (tmp_path / "page.mp3").write_text("<html>")
    bad = [tmp_path / "gone.wav", tmp_path / "page.mp3", write(tmp_path / "0.wav", np.zeros(9000))]
    data = describe(*bad, write(tmp_path / "a.wav", melody(1)))
    assert [example.path.name for example in data.examples] == ["a.wav"]
    for (_, reason), word in zip(data.skipped, ["No such file", "no audio", "silent"], strict=True):
        assert word in reason


def _pool_sizes(_):
    np.ones((64, 64)) @ np.ones((64, 64))
    return os.getpid(), {pool["num_threads"] for pool in threadpool_info()}


def test_each_training_process_has_one_thread(monkeypatch):
    for name in [name for name in os.environ if name.endswith(("_NUM_THREADS", "_THREADS"))]:
        monkeypatch.delenv(name)
    processes, sizes = zip(*run_all(_pool_sizes, range(2), "Pools", jobs=2), strict=True)
    assert os.getpid() not in processes
    assert sizes == ({1}, {1})

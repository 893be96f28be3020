"""`earmark classify`, `features` and `models`."""

import json
import os
import subprocess
import sys

import pytest

from earmark.app.cli.main import cli
from earmark.models.analysis import analyse
from earmark.models.recipes import RECIPES
from tests.sounds import melody, write


@pytest.fixture
def clip(tmp_path):
    return write(tmp_path / "[bold] a.mp3", melody(4))


def test_json_has_a_line_for_each_file_and_one_failure_stops_nothing(earmark, clip, tmp_path):
    (tmp_path / "empty.mp3").touch()
    gone = tmp_path / os.fsdecode(b"caf\xe9.mp3")
    done = earmark("classify", tmp_path / "empty.mp3", gone, clip, "--json")
    empty, missing, good = map(json.loads, done.out.splitlines())
    assert done.status == 1
    assert (empty["result"], empty["error"]["code"]) == (None, "undecodable_audio")
    assert missing["path"].endswith("caf\\xe9.mp3")
    assert "No such file" in missing["error"]["detail"]
    assert (good["path"], good["error"]) == (str(clip), None)
    assert good["result"]["genre"]["label"] == analyse(clip).genre.label


def test_the_table_names_the_file_and_the_labels(earmark, clip):
    done, result = earmark("classify", clip, "--timeline"), analyse(clip)
    assert done.status == 0
    for text in (str(clip), result.genre.label, result.instrument.label, "0:00-0:04"):
        assert text in done.out


@pytest.mark.parametrize(
    ("command", "flags", "cause"),
    [
        ("classify", ["--top-k", "0"], "top_k"),
        ("classify", ["--start", "nan"], "start"),
        ("classify", ["--genre-model", "mine"], "no model 'mine'"),
        ("classify", ["--tasks", "mood"], "mood"),
        ("features", ["--atoms", "99999999"], "atoms"),
        ("features", ["--set", "colour=red"], "no parameter colour"),
        ("features", ["--set", "atoms"], "NAME=VALUE"),
        ("features", ["--plot", "out.doc"], ".png"),
    ],
)
def test_bad_usage_is_status_2_with_the_cause(earmark, clip, command, flags, cause):
    done = earmark(command, clip, *flags)
    assert (done.status, done.out) == (2, "")
    assert cause in done.err


def test_a_bad_setting_is_named(earmark, clip, monkeypatch):
    monkeypatch.setenv("EARMARK_MAX_AUDIO_SECONDS", "long")
    done = earmark("classify", clip)
    assert done.status == 2
    assert "EARMARK_MAX_AUDIO_SECONDS" in done.err


def test_features_as_json_and_as_a_picture(earmark, clip, tmp_path):
    result = json.loads(earmark("features", clip, "--features", "mfcc").out)
    assert (list(result["features"]), result["genre"]) == (["mfcc"], None)
    assert earmark("features", clip, "--plot", tmp_path / "a.png").status == 0
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")


def test_models_are_listed_and_shown(earmark):
    listed = earmark("models", "list").out
    assert all(name in listed for name in RECIPES)
    shown = earmark("models", "show", "genre-fusion").out
    assert all(text in shown for text in ("Protocol", "Tzanetakis", "may overlap GTZAN"))
    assert earmark("models", "show", "nothing").status == 2


@pytest.mark.parametrize(
    "command",
    [[], ["models"], ["models", "list"], ["models", "show"], ["models", "pull"]]
    + [[command.callback.__name__] for command in cli.registered_commands],
    ids=" ".join,
)
def test_each_help_has_an_example(earmark, command):
    assert "Example" in earmark(*command, "--help").out


def test_help_imports_nothing_heavy():
    script = "import sys, earmark.app.cli.main\n"
    script += "print({'numpy', 'pydantic', 'celery'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"

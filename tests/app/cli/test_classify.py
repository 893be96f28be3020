"""`earmark classify`, `features` and `models`."""

import csv
import io
import json
import os
import subprocess
import sys

import pytest

from earmark import __version__
from earmark.app.cli._options import MODELLED_TASKS
from earmark.app.cli.main import cli
from earmark.models.analysis import analyse
from earmark.models.names import Task
from earmark.models.recipes import RECIPES
from earmark.models.tasks import TASKS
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
    for text in (str(clip), *(row.text for row in result.rows()), "0:00-0:04"):
        assert text in " ".join(done.out.split())


@pytest.fixture
def album(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "=album" / "cd 2").mkdir(parents=True)
    write(tmp_path / "=album" / "a.wav", melody(4, 16000), 16000)
    write(tmp_path / "=album" / "cd 2" / "演歌.wav", melody(4, 16000, seed=1), 16000)
    (tmp_path / "=album" / "broken.mp3").write_text("nothing")
    (tmp_path / "=album" / "cover.jpg").write_text("nothing")
    return "=album"


def test_a_folder_gives_one_aligned_row_for_each_file(earmark, album):
    done = earmark("classify", album)
    header, first, second = done.out.splitlines()
    assert header.split() == ["File", "Genre", "Instrument"]
    assert done.status == 1
    assert "=album/broken.mp3: undecodable_audio" in done.err
    column = header.index("Genre")
    for row, name, wide in ((first, "=album/a.wav", 0), (second, "=album/cd 2/演歌.wav", 2)):
        assert row[: column - wide].strip() == name
        assert row[column - wide :].startswith(analyse(name).rows()[0].text)


def test_csv_has_a_row_for_each_file_and_a_column_for_each_task(earmark, album):
    done = earmark("classify", album, "--csv", "--tasks", "all")
    good, broken, _ = csv.DictReader(io.StringIO(done.out))
    genre = analyse("=album/a.wav").genre
    assert good["path"] == "'=album/a.wav"  # or a spreadsheet would run it
    assert (good["genre"], float(good["genre_confidence"])) == (genre.label, genre.confidence)
    answered = set(Task) - {Task.SIMILARITY}  # a vector is no part of `all`
    assert all(good[f"{task}_confident"] in ("true", "false") for task in answered)
    assert (broken["genre"], broken["error_code"]) == ("", "undecodable_audio")


def test_a_folder_without_audio_fails(earmark, tmp_path):
    done = earmark("classify", tmp_path)
    assert done.status == 1
    assert "holds no audio" in done.err


def test_standard_input_is_heard_as_the_file_is(earmark, clip, monkeypatch):
    flags = ("--json", "--tasks", "instrument, Genre", "--features", "mfcc,dwt_energy")
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(clip.read_bytes())))
    piped, named = map(json.loads, earmark("classify", "-", clip, *flags).out.splitlines())
    assert (piped["path"], piped["result"]) == ("-", named["result"])
    assert set(piped["result"]["features"]) == {"mfcc", "dwt_energy"}


def test_each_task_with_models_has_a_flag_whose_error_lists_only_its_own(earmark, clip):
    assert [task for task, question in TASKS.items() if question.models] == MODELLED_TASKS
    for task in MODELLED_TASKS:
        offered = earmark("classify", clip, f"--{task}-model", "none").err.partition("one of: ")[2]
        assert {name.partition("-")[0] for name in offered.split(", ")} == {task}


def test_the_version_and_the_short_help_flag(earmark):
    assert earmark("--version").out == f"earmark {__version__}\n"
    assert earmark("models", "show", "-h").out == earmark("models", "show", "--help").out


@pytest.mark.parametrize(
    ("typed", "offered"),
    [
        ("cla", ["classify"]),
        ("classify --tasks genre,ins", ["genre,instrument"]),
        ("classify --instrument-model instrument-r", ["instrument-ridge"]),
        ("train genre-pu", ["genre-pursuit"]),
    ],
)
def test_a_shell_completes_commands_tasks_and_models(earmark, monkeypatch, typed, offered):
    monkeypatch.setenv("_EARMARK_COMPLETE", "complete_bash")
    monkeypatch.setenv("COMP_WORDS", f"earmark {typed}")
    monkeypatch.setenv("COMP_CWORD", str(len(typed.split())))
    assert earmark().out.split() == offered


@pytest.mark.parametrize(
    ("command", "flags", "cause"),
    [
        ("classify", ["--top-k", "0"], "top_k"),
        ("classify", ["--start", "nan"], "start"),
        ("classify", ["--genre-model", "mine"], "no model 'mine'"),
        ("classify", ["--tasks", "genre,colour"], "colour"),
        ("classify", ["--tasks", ","], "not one of"),
        ("classify", ["--csv", "--json"], "--csv"),
        ("classify", ["-", "-"], "only once"),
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
    script = "import sys, typer, earmark.app.cli.main as main\n"
    script += "typer.main.get_command(main.cli)\n"
    script += "print({'numpy', 'pydantic', 'celery'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"


def test_rows_after_the_first_dozen_follow_in_the_same_columns(earmark, tmp_path):
    clip = write(tmp_path / "a.wav", melody(0.5, 16000), 16000)
    flags = ("--tasks", "instrument", "--instrument-model", "instrument-classic")
    _, *rows = earmark("classify", *[clip] * 14, *flags).out.splitlines()
    assert (len(rows), len(set(rows))) == (14, 1)

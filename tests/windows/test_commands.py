"""The other commands, the beets plugin, and runs that are cut short."""

import json
import os
import shutil
import subprocess
import sys

import psutil
import pytest

from tests.app.library.libraries import contents, song, tiny
from tests.windows.conftest import PROGRAM
from tests.windows.native import press_ctrl_c, wait_for

WRITING = ("--write", "--min-confidence", "0", "--jobs", "1")


@pytest.mark.parametrize("command", ["serve", "api", "worker"])
def test_the_service_says_where_it_runs(earmark, command):
    [line] = earmark(command, status=2).splitlines()
    assert "WSL or Docker" in line


def test_the_compiled_extractors_run(earmark, tmp_path):
    song(tmp_path / "音楽.flac")
    out = earmark("features", "音楽.flac", "--features", "spectral_contrast,matching_pursuit")
    assert {"spectral_contrast", "matching_pursuit"} <= json.loads(out)["features"].keys()


def test_a_model_is_trained_replaced_and_listed(earmark, label_folders):
    for _ in range(2):
        earmark(
            "train", "genre-classic", label_folders, "--name", "mine", "--overwrite", "--jobs", 2
        )
    assert "mine" in earmark("models", "list")
    out = earmark("classify", label_folders / "Dull/0.wav", "--genre-model", "mine", "--json")
    assert json.loads(out)["result"]["genre"]["label"] == "dull"


def test_similar_tracks_and_a_playlist_keep_their_names(earmark, tmp_path, real_data):
    names = ["Café 音楽.ogg", "b.ogg", "ß.ogg"]
    songs = [tmp_path / "music" / name for name in names]
    songs[0].parent.mkdir()
    for path, sample in zip(songs, ("folk-song", "string-orchestra", "solo-trumpet"), strict=True):
        shutil.copyfile(real_data / f"samples/{sample}.ogg", path)
    out = earmark("similar", r"MUSIC\B.ogg", "--library", "music", "--json", "--jobs", 1)
    assert {json.loads(line)["path"] for line in out.splitlines()} == {*map(str, songs[::2])}
    earmark("playlist", songs[0], "--library", "Music", "--tracks", 3, "--output", "mix.m3u8")
    lines = (tmp_path / "mix.m3u8").read_text("utf-8-sig").splitlines()
    listed = [tmp_path / line for line in lines if not line.startswith("#")]
    assert listed[0] == songs[0]
    assert sorted(listed) == sorted(songs)


def test_beets_gets_a_genre(tmp_path, data_dir):
    path = song(tmp_path / "music" / "Café 音楽.mp3")
    settings = {
        "plugins": "earmark",
        "directory": str(path.parent),
        "import": {"autotag": False, "copy": False},
        "earmark": {"jobs": 1, "min_confidence": 0, "auto": False},
    }
    (tmp_path / "config.yaml").write_text(json.dumps(settings))
    for arguments in (["import", path.parent], ["earmark"], ["list", "-f", "$genres"]):
        command = [sys.executable, "-m", "beets", *arguments]
        env = os.environ | {"BEETSDIR": str(tmp_path)}
        done = subprocess.run(command, env=env, capture_output=True)
        assert done.returncode == 0, done.stderr
    assert done.stdout.decode().strip() == tiny(path).genre


@pytest.mark.parametrize("ending", ["Ctrl-C", "kill"])
def test_a_run_that_is_cut_short_resumes_and_undoes(earmark, tmp_path, ending):
    songs = [song(tmp_path / "music" / f"{n:02}.flac", n) for n in range(16)]
    untouched = songs[0].stat().st_mtime_ns
    command = [PROGRAM, "tag", tmp_path / "music", *WRITING, "--per-track"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as run:
        wait_for(lambda: songs[0].exists() and songs[0].stat().st_mtime_ns != untouched)
        python, *children = psutil.Process(run.pid).children(recursive=True)
        assert children[0].nice() == psutil.BELOW_NORMAL_PRIORITY_CLASS
        if ending == "kill":
            python.kill()
        else:
            for process in (python, *children):
                press_ctrl_c(process.pid)
        err = run.communicate(timeout=120)[1].decode()  # the children hold this pipe too
    assert "Traceback" not in err
    if ending == "Ctrl-C":
        assert (run.returncode, "Stopped." in err) == (130, True)
        assert set(contents(tmp_path / "music")) == set(songs)
    assert not tiny(songs[-1]).genre

    earmark("tag", "music", *WRITING, "--per-track")
    assert all(tiny(path).genre for path in songs)
    assert "16 restored" in earmark("tag", "--undo")
    assert not any(tiny(path).genre for path in songs)
    assert set(contents(tmp_path / "music")) == set(songs)

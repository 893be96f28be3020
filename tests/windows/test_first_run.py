"""The installed command: classify, write and undo. CI runs this file alone."""

import csv
import json
import shutil

from tests.app.library.libraries import contents, song, tiny

NAME = "Café 音楽 [Live] $HOME.mp3"


def test_a_wildcard_finds_real_music_and_its_name_survives_a_pipe(earmark, tmp_path, real_data):
    names = ["Café 音楽 [1].ogg", "Café 音楽 [2].ogg"]
    for name, sample in zip(names, ("string-orchestra", "solo-trumpet"), strict=True):
        shutil.copyfile(real_data / f"samples/{sample}.ogg", tmp_path / name)
    out = earmark("classify", "Café 音楽 [?].ogg", "--json")
    strings, trumpet = map(json.loads, out.splitlines())
    assert [strings["path"], trumpet["path"]] == names
    assert strings["result"]["genre"]["label"] == "classical"
    assert trumpet["result"]["instrument"]["label"] == "trumpet"


def test_tags_are_written_and_undone(earmark, tmp_path):
    songs = [song(tmp_path / "My Music" / name, n) for n, name in enumerate([NAME, "b.flac"])]
    (tmp_path / "My Music" / "c.m4a").write_text("<html>")
    before = contents(tmp_path / "My Music")
    writing = ("--write", "--min-confidence", 0, "--jobs", 1, "--report", "out.csv")
    assert "c.m4a" in earmark("tag", "My Music", *writing, status=1)
    assert all(tiny(path).genre for path in songs)
    with (tmp_path / "out.csv").open(encoding="utf-8-sig", newline="") as file:
        assert {row["path"] for row in csv.DictReader(file)} == set(map(str, before))

    assert "2 restored" in earmark("tag", "--undo", "my music")
    assert not any(tiny(path).genre for path in songs)
    assert contents(tmp_path / "My Music").keys() == before.keys()

"""The plugin in real beets, on real music and the shipped models."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import mutagen
import numpy as np
import pytest

from tests import sounds
from tests.app.library.libraries import album
from tests.app.library.readers import tag_lib
from tests.app.library.test_command import rows, tag
from tests.models.tasks.music import chords, dance_drums
from tests.running import running_service

ROOT = Path(__file__).parents[3]
SHOWN = "$title|$genres|$bpm|$initial_key|%ifdef{mood}"


class Beets:
    def __init__(self, folder):
        self.folder, self.music = folder, folder / "music"

    def configure(self, **earmark):
        settings = {
            "plugins": "earmark",
            "directory": str(self.music),
            "import": {"autotag": False, "copy": False},
            "ui": {"color": False},
            "earmark": {"jobs": 1} | earmark,
        }
        (self.folder / "config.yaml").write_text(json.dumps(settings))

    def __call__(self, *arguments, status=0):
        env = os.environ | {"BEETSDIR": str(self.folder), "PYTHONPATH": str(ROOT)}
        command = [sys.executable, "-m", "beets", *map(str, arguments)]
        done = subprocess.run(command, env=env, capture_output=True, text=True)
        assert done.returncode == status, done.stderr
        assert "Traceback" not in done.stderr
        return done.stdout + done.stderr * (arguments[0] != "list")

    def items(self):
        lines = self("list", "-f", SHOWN).splitlines()
        return {title: values for title, *values in (line.split("|") for line in lines)}

    def add(self, name, samples, rate):
        path = self.music / f"{name}.flac"
        path.parent.mkdir(parents=True, exist_ok=True)
        audio = mutagen.File(sounds.write(path, 0.5 * samples / np.abs(samples).max(), rate))
        audio.update(title=path.stem)
        audio.save()
        return path


@pytest.fixture
def beets(tmp_path, data_dir):
    return Beets(tmp_path)


def test_the_command_previews_fills_keeps_forces_and_pools_as_the_tagger_does(beets, real_data):
    one, two, three = album(beets.music / "A", real_data)
    beets.configure(fields="genre mood", min_confidence=0)
    beets("import", beets.music)
    beets("modify", "--yes", "--nomove", "title:three", "genres=Mine")
    before = beets.items()
    tag(beets.music, "--report", report := beets.folder / "report.jsonl", "--jobs", 1)
    [(genre, basis)] = {(row["genre_name"], row["genre_basis"]) for row in rows(report)}
    assert basis == "album"

    assert re.search(rf"genres:\s+\+ {genre}", beets("earmark", "--pretend"))
    assert beets.items() == before

    beets("earmark", "--nowrite", "title:one")
    assert [values[0] for _, values in sorted(beets.items().items())] == [genre, "Mine", ""]
    assert "genre" not in tag_lib(one)

    beets("earmark")
    assert [tag_lib(path)["genre"] for path in (two, three)] == [[genre], ["Mine"]]
    assert tag_lib(two)["earmark_genre"] == [genre]
    assert all(values[3] for values in beets.items().values())
    assert beets("list", "-a", "-f", "$genres") == f"{genre}\n"

    beets("earmark", "--force", "--album", "Dances")
    assert tag_lib(three)["genre"] == [genre]


def test_each_import_is_filled_through_a_server(beets):
    beat = beets.add("beat", dance_drums(128), 16000)
    tune = beets.add("tune", chords(6, "minor"), 16000)
    with running_service(beets.folder, {"EARMARK_API_KEYS": "a-key-for-the-library"}) as service:
        beets.configure(
            auto=True, fields=["bpm", "key"], server=service.url, api_key="a-key-for-the-library"
        )
        beets("import", "--singletons", beets.music)
    items = beets.items()
    assert (items["beat"][1], items["beat"][2], items["tune"][2]) == ("128", "", "F#m")
    beets("write")  # an import as-is leaves the files alone
    assert (tag_lib(beat)["bpm"], tag_lib(tune)["initialkey"]) == (["128"], ["F#m"])


def test_a_bad_setting_or_a_lost_file_is_named(beets):
    path = beets.add("tune", chords(6, "minor"), 16000)
    beets.configure(auto=True, genre_model="nowhere")
    assert "no model 'nowhere'" in beets("import", beets.music)
    assert "no model 'nowhere'" in beets("earmark", status=1)
    path.unlink()
    assert "tune.flac: No such file" in beets("earmark", "--fields", "key")

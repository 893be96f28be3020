"""The plugin in real beets, on real music and the shipped models."""

import json
import os
import re
import shutil
import socket
import subprocess
import sys
from pathlib import Path

import mutagen
import numpy as np
import pytest
from mutagen import id3

from tests import sounds
from tests.app.library.libraries import album
from tests.app.library.readers import tag_lib
from tests.app.library.test_command import rows, tag
from tests.models.tasks.music import chords, dance_drums
from tests.running import running_service

ROOT = Path(__file__).parents[4]
SHOWN = "$title|$genres|$bpm|$initial_key|%ifdef{mood}"


class Beets:
    def __init__(self, folder):
        self.folder, self.music = folder, folder / "music"

    def configure(self, importing=(), plugins="earmark", **earmark):
        settings = {
            "plugins": plugins,
            "pluginpath": str(self.folder),
            "paths": {"singleton": "$bpm/$title"},
            "directory": str(self.music),
            "import": {"autotag": False, "copy": False} | dict(importing),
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
    assert [tag_lib(path)["genre"] for path in (one, two, three)] == [[genre], [genre], ["Mine"]]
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
    assert (tag_lib(beat)["bpm"], tag_lib(tune)["initialkey"]) == (["128"], ["F#m"])


@pytest.fixture
def metal(real_data):
    """Earmark is sure of 138 BPM, E minor and a tense mood."""
    return real_data / "genre/gtzan/metal/metal.00025.mp3"


def mp3(path, source, *frames):
    path.parent.mkdir(parents=True, exist_ok=True)
    tags = id3.ID3()
    for frame in (id3.TIT2(text=path.stem), *frames):
        tags.add(frame)
    tags.save(shutil.copyfile(source, path), v2_version=3)
    return path


def test_no_value_in_a_file_is_lost_and_undo_restores_every_byte(beets, metal):
    later = mp3(beets.music / "later.mp3", metal)
    moody = mp3(beets.music / "mood.mp3", metal, id3.TXXX(desc="MOOD", text="Angry"))
    exact = mutagen.File(beets.add("exact", dance_drums(128), 16000))
    exact.update(bpm="138.52", initialkey="3A")
    exact.save()
    os.utime(later, (1, 1))
    beets.configure(fields="tempo key mood", min_confidence={"mood": 0})
    beets("import", "--singletons", beets.music)
    mp3(later, metal, id3.TBPM(text="69"), id3.TKEY(text="3A"), id3.COMM(text="peak time"))
    paths = [later, moody, Path(exact.filename)]
    views, contents = [tag_lib(path) for path in paths], [path.read_bytes() for path in paths]

    beets("earmark")
    for path, view in zip(paths, views, strict=True):
        assert tag_lib(path).items() > view.items()
    items = beets.items()
    assert (items["later"][1:3], items["mood"][1:]) == (["69", "3a"], ["138", "Em", "Angry"])
    assert "mood.mp3" not in beets("write", "--pretend", "--", "title:mood")
    updates = beets("update", "--pretend")  # which reads only the files that beets is behind on
    assert "peak time" in updates
    assert "exact" not in updates

    tag("--undo")
    assert [path.read_bytes() for path in paths] == contents


RETAG = """
from beets import importer, plugins

class Retag(plugins.BeetsPlugin):
    def get_early_import_stages(self):
        return [lambda session, task: task.set_choice(importer.Action.RETAG)]
"""


@pytest.mark.parametrize(
    ("write", "plugins"), [(True, "earmark"), (True, "retag earmark"), (False, "earmark")]
)
def test_an_import_writes_the_librarys_copy_in_the_chosen_way(beets, metal, write, plugins):
    """With `retag`, the importer writes the file too, as it does after a match."""
    (beets.folder / "retag.py").write_text(RETAG)
    source = mp3(beets.folder / "new/song.mp3", metal)
    before = source.read_bytes()
    options = {"key_notation": "camelot", "bpm_range": [60, 120], "bpm_decimals": True}
    beets.configure({"copy": True, "write": write}, plugins, auto=True, fields="bpm key", **options)
    beets("import", "--singletons", source)
    shown = tag_lib(beets.music / "69/song.mp3")
    assert source.read_bytes() == before
    assert beets.items()["song"][1:3] == ["69", "9a"]
    if write:
        assert (shown["bpm"], shown["initialkey"]) == (["69"], ["9A"])
        assert float(shown["fbpm"][0]) == pytest.approx(69, abs=0.5)
        assert ("tracknumber" in shown) == ("retag" in plugins)
        tag("--undo")
        assert not {"bpm", "initialkey"} & set(tag_lib(beets.music / "69/song.mp3"))
    else:
        assert shown == {"title": ["song"]}


def test_an_album_of_one_track_gets_its_genre_and_its_file_keeps_its_date(beets, metal):
    path = mp3(beets.music / "A/one.mp3", metal, id3.TALB(text="One"))
    os.utime(path, (1420070400, 1420070400))
    beets.configure(auto=True, fields="genre energy", keep_dates=True, min_confidence=0)
    beets("import", beets.music)
    assert beets("list", "-a", "-f", "$genres") == "Metal\n"
    assert (tag_lib(path)["genre"], path.stat().st_mtime) == (["Metal"], 1420070400)
    level = tag_lib(path)["energylevel"][0]
    assert beets("list", "-f", "$energylevel", "energylevel:1..10") == f"{level}\n"


def test_a_single_takes_the_owners_word_for_its_artist_and_finds_its_like(beets, metal):
    jazz = metal.parents[1] / "jazz/jazz.00033.mp3"
    sources = {"new": metal, "old": sorted(metal.parent.glob("*.mp3"))[0], "jazz": jazz}
    for name, source in sources.items():
        artist = id3.TPE1(text="Trio" if name == "jazz" else "Band")
        genre = id3.TCON(text={"old": "heavy METAL", "jazz": "Jazz"}.get(name, ""))
        mp3(beets.music / f"{name}.mp3", source, artist, genre)
    beets.configure(fields="genre")
    beets("import", "--singletons", beets.music)
    beets("earmark")
    assert tag_lib(beets.music / "new.mp3")["genre"] == ["heavy METAL"]

    playlist = beets.folder / "like.m3u8"
    shown = beets("earmark-similar", "-o", playlist, "-f", "$title=$similarity", "title:new")
    nearest = dict(re.findall(r"^(\w+)=(\S+)$", shown, re.MULTILINE))
    assert list(nearest) == ["old", "jazz"]
    assert float(nearest["old"]) > float(nearest["jazz"])
    assert playlist.read_text("utf-8").splitlines()[2::2] == ["music/old.mp3", "music/jazz.mp3"]
    assert "Name a track" in beets("earmark-similar", "title:nothing", status=1)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"jobs": "many"}, "earmark.jobs"),
        ({"auto": "maybe"}, "earmark.auto"),
        ({"min_confidence": 70}, "from 0 to 1"),
        ({"server": "http://127.0.0.1:{port}"}, "127.0.0.1"),
        ({"plugins": "old earmark"}, "needs beets 2.7 or later, and this is 2.5.1"),
    ],
    ids=["type", "auto", "range", "server", "old"],
)
def test_a_fault_is_reported_once_and_the_import_goes_on(beets, settings, cause):
    (beets.folder / "old.py").write_text(
        "import beets.plugins\nbeets.__version__ = '2.5.1'\n"
        "class Old(beets.plugins.BeetsPlugin): pass\n"
    )
    for name in "abc":
        beets.add(f"{name}/{name}", sounds.melody(0.2), 16000)
    with socket.socket() as closed:  # which holds a port, and refuses every call
        closed.bind(("127.0.0.1", 0))
        if "server" in settings:
            settings = {"server": settings["server"].format(port=closed.getsockname()[1])}
        beets.configure({"duplicate_action": "keep"}, **{"auto": True} | settings)
        [line] = [line for line in beets("import", beets.music).splitlines() if "earmark:" in line]
    assert cause in line
    assert sorted(beets.items()) == ["a", "b", "c"]


def test_a_bad_setting_or_a_lost_file_is_named(beets):
    path = beets.add("tune", chords(6, "minor"), 16000)
    beets.configure(auto=True, genre_model="nowhere")
    assert "no model 'nowhere'" in beets("import", beets.music)
    assert "no model 'nowhere'" in beets("earmark", status=1)
    path.unlink()
    assert "tune.flac: No such file" in beets("earmark", "--fields", "key")

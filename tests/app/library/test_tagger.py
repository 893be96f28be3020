"""Real files, child processes, index and journal, around an analyser with a fixed answer."""

import json
import os
import resource
import shutil
import signal
import sqlite3
import stat
from contextlib import closing

import mutagen
import pytest

from earmark.app.library.analysis.processes import Processes
from earmark.app.library.state.index import stamp_of
from earmark.app.library.writing import rewrite
from earmark.app.library.writing.plan import Existing
from earmark.models.audio.packets import read_packets
from tests.app.library import layouts
from tests.app.library.libraries import contents, song, tiny
from tests.app.library.readers import tag_lib
from tests.app.library.test_database import SAMPLES


def test_only_new_audio_or_a_new_model_is_analysed_again(library):
    first, second = song(library.root / "a.mp3"), song(library.root / "b.flac")
    library.run(write=True)
    assert all(row.remembered for row in library.run().values())

    song(first, seed=1)
    song(library.root / os.fsdecode(b"caf\xe9.ogg"), seed=2)
    retagged = mutagen.File(second)
    retagged["genre"] = "Mine"
    retagged.save()
    assert library.run()["b.flac"].previous_genre == ["Mine"]
    assert sorted(library.analyser.heard) == ["a.mp3", "caf\udce9.ogg"]

    library.analyser.cards["genre"].version = "2"
    library.run()
    assert library.analyser.asked == [["genre"]] * 3


def test_a_field_added_later_analyses_only_what_is_missing(library):
    path = song(library.root / "a.flac")
    library.run(write=True)
    row = library.run(write=True, fields=("genre", "bpm", "key"))["a.flac"]
    assert library.analyser.asked == [["tempo", "key"]]
    assert (row.write, row.written_fields) == ("written", ["bpm", "key"])
    assert [row.cells()[name] for name in ("bpm", "key", "camelot", "mood")] == [
        127.9,
        "F# minor",
        "11A",
        None,
    ]
    assert [tag_lib(path)[name] for name in ("genre", "bpm", "initialkey")] == [
        ["Hip-Hop"],
        ["128"],
        ["F#m"],
    ]
    assert library.run(fields=("key",))["a.flac"].remembered


def test_an_answer_counts_only_under_its_own_options_and_each_is_kept(library):
    song(library.root / "a.flac")
    runs = [{}, {"bpm_range": "70-140"}, {"bpm_range": "70.0-140"}, {}, {"listen": "whole"}]
    asked = []
    for options in [*runs, runs[1]]:
        library.run(fields=("bpm", "key"), **options)
        asked += library.analyser.asked or [None]
    assert asked == [["tempo", "key"], ["tempo"], None, None, ["tempo", "key"], None]


def test_release_2s_index_keeps_its_answers_and_the_tags_are_read_again(library):
    path = song(library.root / "a.flac", genre="Mine")
    (library.data / "library").mkdir(parents=True)
    with closing(sqlite3.connect(library.data / "library/index.sqlite")) as old, old:
        old.executescript((SAMPLES / "index-2.sql").read_text())
        old.execute(
            "UPDATE records SET path = ?1, seen = ?2, heard = ?2", (bytes(path), stamp_of(path))
        )
    row = library.run(fields=("genre", "bpm", "key", "mood"))["a.flac"]
    assert (row.remembered, row.previous_genre, row.cells()["bpm"]) == (True, ["Mine"], 127.9)


def test_reorganising_and_retagging_a_library_analyses_nothing_again(library):
    for seed, kind in enumerate(["mp3", "flac", "m4a", "ogg", "wav", "wma"]):
        song(library.root / f"old/{seed}.{kind}", seed)
    library.run()
    for path in list(library.root.glob("old/*")):
        audio = mutagen.File(shutil.copyfile(path, library.root / f"new {path.name}"))
        audio.tags.clear()
        audio.save()
        path.unlink()
    assert [row.remembered for row in library.run().values()] == [True] * 6


def test_the_last_releases_index_answers_for_files_in_place_and_moved(library):
    paths = [song(library.root / f"{seed}.flac", seed, more={"album": "A"}) for seed in range(3)]
    (library.data / "library").mkdir(parents=True)
    with closing(sqlite3.connect(library.data / "library/index.sqlite")) as old, old:
        old.executescript((SAMPLES / "index-1.sql").read_text())
        record = json.loads(old.execute("SELECT record FROM files").fetchone()[0])
        for path in paths:
            record |= {"stamp": stamp_of(path), "audio": read_packets(path).digest}
            old.execute("INSERT INTO files VALUES (?, ?)", (bytes(path), json.dumps(record)))
    paths[0].rename(library.root / "moved.flac")
    rows = library.run(write=True).values()
    assert [(row.remembered, row.genre_tracks, row.write) for row in rows] == [
        (True, 3, "written")
    ] * 3


def test_an_unknown_name_is_opened_once_and_what_is_skipped_is_named(library):
    song(library.root / "a.take1", kind="flac")
    for name in ("a.jpg", "b.JPG", "a.cue", "notes.xyz", "README"):
        (library.root / name).write_text("text")
    assert list(library.run()) == ["a.take1"]
    library.processes = None  # so that opening any file fails the test
    assert list(library.run()) == ["a.take1"]
    assert library.skipped == {".jpg": 2, ".cue": 1, ".xyz": 1, "without extension": 1}


def test_only_sure_answers_go_only_into_empty_genres(library):
    song(library.root / "mine.mp3", genre="Jazz")
    song(library.root / "unsure.mp3", seed=1)
    untouched = contents(library.root)
    empty = song(library.root / "empty.mp3")
    rows = library.run(write=True, per_track=True)
    assert [(row.status, row.write) for row in rows.values()] == [
        ("classified", "written"),
        ("classified", "kept"),
        ("unsure", None),
    ]
    assert tiny(empty).genre == "Hip-Hop"
    assert untouched.items() < (after := contents(library.root)).items()
    assert library.run(write=True, per_track=True)["empty.mp3"].write == "unchanged"
    assert contents(library.root) == after


def test_a_tag_that_can_hold_only_the_genre_is_written_once(library):
    library.root.mkdir()
    (library.root / "a.mp3").write_bytes(layouts.bare("mp3") + layouts.id3v1(b"Caf\xe9"))
    runs = [library.run(write=True, existing=Existing.OVERWRITE) for _ in range(2)]
    assert [rows["a.mp3"].write for rows in runs] == ["written", "unchanged"]


def test_mode_owner_attributes_and_symbolic_links_survive(library):
    path = song(library.root / "a.flac")
    (link := library.root / "b.flac").symlink_to("a.flac")
    if os.geteuid() == 0:
        os.chown(path, 1234, 5678)
    path.chmod(0o640)
    os.utime(path, (0, 0))
    try:
        os.setxattr(path, "user.rating", b"5")
        attributes = True
    except (AttributeError, OSError):  # the platform or the file system has none
        attributes = False
    before = path.stat()
    rows = library.run(write=True)
    after = path.stat()
    assert [row.write for row in rows.values()] == ["written", "unchanged"]
    assert (stat.S_IMODE(after.st_mode), after.st_uid, after.st_gid) == (
        0o640,
        before.st_uid,
        before.st_gid,
    )
    assert after.st_mtime > 0
    assert link.is_symlink()
    assert not attributes or os.getxattr(path, "user.rating") == b"5"


def test_protected_files_are_classified_but_left_alone(library):
    song(library.root / "a.mp3").chmod(0o444)
    os.link(song(library.root / "b.mp3"), library.root / "b.backup")
    before = contents(library.root)
    rows = library.run(write=True)
    assert "read-only" in rows["a.mp3"].error
    assert "hard links" in rows["b.mp3"].error
    assert {(row.genre, row.write) for row in rows.values()} == {("hiphop", "failed")}
    assert contents(library.root) == before


def test_files_that_crash_vanish_or_change_fail_alone(library):
    for seed, name in enumerate(["crashes", "fine", "grows", "vanishes"]):
        song(library.root / f"{name}.mp3", seed)
    (library.root / "link.mp3").symlink_to("nowhere")
    mishaps = {
        "crashes": lambda path: library.processes.call(signal.raise_signal, signal.SIGKILL),
        "grows": lambda path: path.write_bytes(path.read_bytes() * 2),
        "vanishes": os.unlink,
    }
    library.analyser.meanwhile = lambda path: mishaps.get(path.stem, id)(path)
    assert {name: row.error_code for name, row in library.run(write=True).items()} == {
        "crashes.mp3": "analysis_crashed",
        "fine.mp3": None,
        "grows.mp3": "changed_file",
        "link.mp3": "missing_file",
        "vanishes.mp3": "missing_file",
    }


@pytest.mark.parametrize("kind", ["mp3", "wav", "flac"])
def test_running_out_of_room_leaves_the_file_and_no_copy(library, kind):
    path = str(song(library.root / f"a.{kind}"))
    before = contents(library.root)
    with Processes() as cramped:
        limit = os.path.getsize(path) + 10  # room for the copy, but not for its new tags
        cramped.call(resource.setrlimit, resource.RLIMIT_FSIZE, (limit, limit))
        with pytest.raises(OSError, match="too large"):
            rewrite.rewrite(path, stamp_of(path), {"GENRE": ["x" * 50_000]}, cramped)
    assert contents(library.root) == before


def test_an_edit_by_another_program_during_the_write_wins(library):
    path = song(library.root / "a.mp3")

    def edit(copy):
        song(path, genre="Theirs")

    with pytest.raises(rewrite.TagError, match="another program"):
        rewrite.rewrite(str(path), stamp_of(path), {"GENRE": ["Ours"]}, library.processes, edit)
    assert tiny(path).genre == "Theirs"

"""`earmark similar`, `earmark playlist` and `earmark.similar`, with the real models."""

import json
import os
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

import earmark as package
from tests import sounds
from tests.app.similar.conftest import melody


def rows(done):
    assert done.status == 0, done.err
    return [json.loads(line) for line in done.out.splitlines()]


def names(done):
    return [Path(row["path"]).stem for row in rows(done)]


def entries(playlist):
    lines = playlist.read_text("utf-8").splitlines()
    return [line for line in lines if not line.startswith("#")]


def test_neighbours_are_the_nearest_vectors_each_recording_once(earmark, music, tmp_path):
    shutil.copy(music / "dull 1.flac", music / "same bytes.flac")
    sounds.write(music / "quiet.opus", 0.1 * melody("dull 1"), 16000)
    sounds.write(music / "dull 2.mp3", melody("dull 2"), 16000)
    (music / "broken.mp3").write_text("not audio")
    (music / "notes.xyz").write_text("not audio")
    before = {path: (path.read_bytes(), path.stat().st_mtime_ns) for path in music.iterdir()}
    ask = ["similar", music / "dull 1.flac", "--library", music]

    first = earmark(*ask, "--json")
    assert sorted(names(first)[:3]) == ["dull 2", "dull 3", "dull 4"]
    assert sorted(names(first)[3:]) == ["bright 1", "bright 2"]
    assert "broken.mp3" in first.err
    assert "notes.xyz" not in first.err
    song, nearest = (
        np.array(package.classify(path, tasks="similarity").similarity.vector)
        for path in (music / "dull 1.flac", rows(first)[0]["path"])
    )
    assert rows(first)[0]["similarity"] == pytest.approx(song @ nearest, abs=2e-3)

    again = earmark(*ask)
    assert "Analysing" not in again.err
    assert "Passed over 1 file without usable audio." in again.err
    assert " 90.0    5B Eb major    Ed - Bright 2" in again.out
    assert {
        path: (path.read_bytes(), path.stat().st_mtime_ns) for path in music.iterdir()
    } == before

    # A song from elsewhere, given as samples. The library's copies of it are left out too.
    found = package.similar(melody("dull 1"), str(music), tracks=2, sample_rate=16000)
    assert [Path(track).stem for track in found] == names(first)[:2]


def test_a_tagged_library_answers_at_once_and_only_changes_are_analysed(earmark, music, data_dir):
    assert earmark("tag", music, "--jobs", 1).status == 0
    ask = ["similar", music / "dull 1.flac", "--library", music, "--json"]
    first = earmark(*ask)
    assert (len(rows(first)), first.err) == (5, "")

    (music / "dull 2.flac").unlink()
    sounds.write(music / "new.wav", sounds.melody(4, 16000, 99), 16000)
    assert sorted(names(earmark(*ask, "--no-scan"))) == ["bright 1", "bright 2", "dull 3", "dull 4"]

    with closing(sqlite3.connect(data_dir / "library" / "index.sqlite")) as index, index:
        path = os.fsencode(music / "dull 3.flac")
        own = f"audio = (SELECT audio FROM records WHERE path = x'{path.hex()}')"
        [(model,)] = index.execute("SELECT DISTINCT model FROM vectors")
        index.execute(f"UPDATE vectors SET model = 'old@1', vector = x'003c' WHERE {own}")
        index.execute(
            f"UPDATE analyses SET answers = replace(answers, ?, 'old@1') WHERE {own}", [model]
        )
    unscanned = earmark(*ask, "--no-scan")
    assert "dull 3" not in names(unscanned)
    assert f"Left out 1 file without a vector from {model}" in unscanned.err

    scanned = earmark(*ask, "--jobs", 1)
    assert "Analysing the sound of 2 files" in scanned.err
    assert {"new", "dull 3"} < set(names(scanned))
    untagged = rows(scanned)[names(scanned).index("new")]
    assert (untagged["artist"], untagged["title"]) == ("", "new")
    heard = package.classify(music / "new.wav", tasks="tempo,key")
    assert (untagged["bpm"], untagged["key"]) == (heard.tempo.bpm, heard.key.name)


def test_playlists_keep_their_rules_or_say_that_they_cannot(earmark, music, tmp_path):
    sounds.write(music / "dull 3.opus", melody("dull 3"), 16000)
    out = tmp_path / "lists" / "set.m3u8"
    ask = ["playlist", music / "dull 1.flac", "--library", music, "--output", out, "--json"]
    everything = earmark(*ask)
    order = names(everything)
    assert order[0] == "dull 1"
    assert order[1] != "dull 2"  # by the same artist
    assert sorted(order) == sorted(path.stem for path in music.glob("*.flac"))
    assert "Only 6 of 20 tracks" in everything.err
    assert [Path(entry).parent for entry in entries(out)] == [Path("../music")] * 6
    assert [Path(entry).stem for entry in entries(out)] == order

    (music / "dull 3.opus").unlink()
    mixing = [*ask, "--harmonic", "--to", music / "bright 1.flac"]
    harmonic = earmark(*mixing, "--tracks", 4)
    assert names(harmonic) == ["dull 1", "dull 2", "dull 3", "bright 1"]  # 8A 9A 10A 10B
    assert "An artist plays twice in a row once" in harmonic.err

    out.unlink()
    for more, advice in [
        (["--tracks", 3], "at least --tracks 4"),
        (["--to", music / "bright 2.flac"], "to Bright 2 (90 BPM, Eb major)"),
    ]:
        refused = earmark(*mixing, *more)
        assert (refused.status, out.exists()) == (1, False)
        assert advice in refused.err
    assert "same song" in earmark(*ask, "--to", music / "dull 1.flac").err


def test_what_cannot_be_used_is_named(earmark, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("empty").mkdir()
    Path("text.mp3").write_text("not audio")
    song = sounds.write(tmp_path / "song.wav", sounds.melody(1, 16000), 16000).read_bytes()
    for arguments, status, message in [
        ("similar song.wav --library nowhere", 2, "The library nowhere does not exist."),
        ("similar gone.wav --library empty", 2, "The song gone.wav does not exist."),
        ("similar empty --library empty", 2, "The song empty is not a file."),
        ("similar text.mp3 --library .", 1, "text.mp3: The file holds no audio"),
        ("similar song.wav --library empty", 2, "There is no usable audio file in empty."),
        ("similar song.wav --library empty --no-scan", 2, "Run without --no-scan first."),
        ("similar song.wav --library song.wav", 0, "The library holds no other song."),
        ("similar song.wav --library . --similarity-model key-classic", 2, "answers key"),
        ("playlist song.wav --library song.wav --output a.m3u8", 1, "no other song"),
        ("playlist song.wav --library . --output song.wav", 2, "ends in .m3u8"),
    ]:
        done = earmark(*arguments.split())
        assert (done.status, done.out) == (status, ""), arguments
        assert message in done.err
    assert Path("song.wav").read_bytes() == song
    with pytest.raises(package.EarmarkError, match="from 1 up"):
        package.similar("song.wav", ".", tracks=0)

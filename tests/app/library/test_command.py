"""`earmark tag` as a user runs it. No test depends on what the shipped models hear in a melody."""

import csv
import json
import os
import re
import shlex
import shutil
import signal
import subprocess

import numpy as np
import pytest
from typer.testing import CliRunner

from benchmarks.running import EARMARK, Program, is_alive, wait_for
from earmark.app.cli.main import cli
from earmark.app.library.state.index import Index
from earmark.models.errors import EarmarkError
from tests import sounds
from tests.app.library.libraries import FORMATS, album, contents, decoded, song, tiny
from tests.app.library.readers import tag_lib
from tests.models.tasks.music import chords as key_chords
from tests.models.tasks.music import dance_drums
from tests.running import running_service

ALL_SURE = ("--min-confidence", "0")


@pytest.fixture
def music(tmp_path, data_dir):
    (tmp_path / "music").mkdir()
    return tmp_path / "music"


def tag(*arguments, status=0):
    done = CliRunner().invoke(cli, ["tag", *map(str, arguments)], catch_exceptions=False)
    assert done.exit_code == status, done.output
    return done


def rows(report):
    lines = report.read_text().split("\n")[:-1] if report.exists() else []
    return [json.loads(line) for line in lines]


def test_a_threshold_of_ones_own_writes_no_genre_into_speech(music, real_data):
    for name in ("speech.ogg", "string-orchestra.ogg"):
        shutil.copyfile(real_data / "samples" / name, music / name)
    tag(music, "--write", "--min-confidence", "0.05", "--jobs", 1)
    assert tiny(music / "speech.ogg").genre == tiny(real_data / "samples" / "speech.ogg").genre
    assert tiny(music / "string-orchestra.ogg").genre == "Classical"


def test_look_preview_write_and_undo(music, tmp_path):
    songs = [song(music / f"a.{kind}", seed) for seed, kind in enumerate(FORMATS)]
    songs.append(song(music / os.fsdecode(b"caf\xe9 \x1b[2J.mp3"), 9))
    (music / "broken.mp3").write_text("<html>")
    (music / "cover.jpg").write_text("picture")
    before, sound = contents(music), [decoded(path) for path in songs]

    looked = tag(music, *ALL_SURE, "--jobs", 2, "--report", tmp_path / "out.csv", status=1)
    assert "9 classified, 0 unsure, 1 skipped, 1 failed" in looked.stdout
    assert "1  undecodable_audio" in looked.stdout
    assert "Skipped: 1 .jpg" in looked.stdout
    assert looked.stdout.endswith(f"earmark tag {music} --min-confidence 0 --jobs 2 --write\n")
    assert "files/s" in looked.stderr
    with (tmp_path / "out.csv").open(encoding="utf-8-sig") as file:
        report = list(csv.DictReader(file))
    assert [row["status"] for row in report] == ["classified"] * 8 + ["failed", "classified"]
    assert contents(music) == before

    (music / "broken.mp3").unlink()
    genre = report[-1]["genre"]
    (tmp_path / "map.csv").write_text(f"{genre},My Name")
    writing = (music, *ALL_SURE, "--map", tmp_path / "map.csv", "--write", "--jobs", 1)
    preview = tag(*writing, "--dry-run").stdout
    lines = preview.partition("\n\n")[0].splitlines()
    assert (len(lines), lines[-1]) == (9, "caf\\xe9 \\x1b[2J.mp3: genre My Name")
    preview = tag(*writing, "--dry-run", "--details").stdout
    assert "caf\\xe9 \\x1b[2J.mp3\n  genre: (none) -> My Name" in preview
    assert contents(music).items() < before.items()

    assert "0 analysed, 9 remembered\nTags: 9 written" in tag(*writing).stdout
    assert all(tiny(path).genre for path in songs)
    assert tiny(songs[-1]).genre == "My Name"
    assert [decoded(path) for path in songs] == sound
    assert "0 analysed, 9 remembered\nTags: 9 already so" in tag(*writing).stdout

    assert "9 restored" in tag("--undo").stdout
    assert [tiny(path).genre for path in songs] == [None] * 9


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL])
def test_a_stopped_run_harms_nothing_and_resumes(music, tmp_path, how):
    songs = [song(music / f"{seed:02}.flac", seed) for seed in range(16)]
    sound = [decoded(path) for path in songs]
    report = tmp_path / "out.jsonl"
    arguments = [str(music), *ALL_SURE, "--write", "--jobs", "1", "--report", str(report)]
    with Program([*EARMARK, "tag", *arguments], tmp_path / "log") as run:
        wait_for(lambda: len(rows(report)) >= 2, "two rows", 240)
        family = run.family()
        assert run.stop(how) == (130 if how == signal.SIGINT else -how)
        wait_for(lambda: not any(map(is_alive, family)), "the children to end")
        assert "Traceback" not in run.output()
    done = len(rows(report))
    (music / ".earmark-0123456789abcdef.tmp").write_text("a copy that was being tagged")

    tag(*arguments)
    assert all(row["remembered"] for row in rows(report)[:done])
    assert sorted(music.iterdir()) == songs
    assert [decoded(path) for path in songs] == sound
    assert "16 restored" in tag("--undo", music).stdout


def test_a_server_needs_its_key_and_may_restart(music, tmp_path):
    for seed in range(10):
        song(music / f"{seed}.ogg", seed)
    (music / "broken.mp3").write_text("<html>")
    report, key = tmp_path / "out.jsonl", "a-key-for-the-library"
    with running_service(
        tmp_path, {"EARMARK_API_KEYS": key, "EARMARK_MAX_QUEUED_JOBS": "2"}
    ) as service:
        arguments = [str(music), "--server", service.url, "--report", str(report), "--jobs", "2"]
        assert "--api-key" in tag(*arguments, status=1).stderr
        with Program(
            [*EARMARK, "tag", *arguments], tmp_path / "log", {"EARMARK_API_KEY": key}
        ) as run:
            wait_for(lambda: rows(report), "a row")
            service.kill()
            service.start()
            assert run.process.wait(200) == 1
            assert "Waiting up to" in run.output()
    assert [row["error_code"] for row in rows(report)] == [None] * 10 + ["undecodable_audio"]
    (music / "broken.mp3").unlink()
    assert "0 analysed, 10 remembered" in tag(music).stdout  # the same models, wherever they run


def test_a_server_reads_a_shared_folder_and_albums_pool_as_they_do_here(music, tmp_path, real_data):
    album(music / "A", real_data)
    there, here = tmp_path / "there.jsonl", tmp_path / "here.jsonl"
    asked = (music, "--fields", "genre,key", "--jobs", 1)
    with running_service(tmp_path, {"EARMARK_SOURCE_PREFIXES": str(music)}) as service:
        done = tag(*asked, "--server", service.url, "--source", music, "--report", there)
    assert "Uploading" not in done.stderr
    (tmp_path / "data/library/index.sqlite").unlink()
    shown = tag(*asked, "--report", here).stdout
    assert re.match(r'\w.* \d+%.* "Dances" in A/, from 3 tracks\n', shown)
    assert rows(there) == rows(here)
    assert all(row["key"] and not row["remembered"] for row in rows(there))


def test_tempo_and_key_are_heard_shown_written_and_undone(music, tmp_path):
    drums, chords = dance_drums(128), key_chords(6, "minor")
    beat = sounds.write(music / "beat.mp3", 0.5 * drums / abs(drums).max(), 16000)
    tune = sounds.write(music / "tune.flac", 0.5 * chords / abs(chords).max(), 16000)
    before = contents(music)
    asked = (music, "--fields", "BPM, key", "--key-notation", "camelot", "--jobs", 1)
    shown = tag(*asked, "--write", "--report", tmp_path / "out.jsonl").stdout
    assert re.search(r"^128 BPM +- +beat.mp3$", shown, re.MULTILINE)
    assert shown.endswith(f"earmark tag --undo {music}\n")
    assert (tag_lib(beat)["bpm"], tag_lib(beat).get("initialkey")) == (["128"], None)
    assert tag_lib(tune)["initialkey"] == ["11A"]
    first, second = rows(tmp_path / "out.jsonl")
    assert (first["bpm"], first["genre"]) == (pytest.approx(128, abs=0.1), None)
    assert (second["key"], second["camelot"]) == ("F# minor", "11A")
    tag("--undo")
    assert contents(music) == before


def test_the_offered_thresholds_fill_as_many_as_promised_and_analyse_nothing(music, real_data):
    for number in range(0, 60, 10):
        name = f"blues.{number:05}.mp3"
        shutil.copyfile(real_data / "genre/gtzan/blues" / name, music / name)
    fields = ("--fields", "genre,tempo,key", "--per-track", "--jobs", 1)
    first = tag(music, *fields, "--min-confidence", "1,genre=0.99", "--write").stdout
    assert re.findall(r"(\w+): +0 written, 0 kept, 6 unsure", first) == ["genre", "bpm", "key"]
    offers = re.findall(r"(\w+)=(0\.\d) fills (\d) more, about (\d+)% right", first)
    assert offers
    [command] = re.findall(r"again, run\n  earmark tag (.*)", first)
    second = tag(*shlex.split(command), "--report", music / "out.jsonl").stdout
    assert "0 analysed, 6 remembered" in second
    for field, least, files, right in offers:
        assert re.search(f"{field}: +{files} written", second)
        written = [row for row in rows(music / "out.jsonl") if field in row["written_fields"]]
        confidences = [
            row[f"{field}_confidence"]
            if row[f"{field}_confidence"] >= float(least)
            else row["genre_family_confidence"]
            for row in written
        ]
        assert 100 * sum(confidences) / len(written) == pytest.approx(int(right), abs=0.51)


def test_several_paths_and_a_playlist_are_written_as_asked_and_undone_as_one(music, tmp_path):
    drums, chords = dance_drums(127.5), key_chords(10, "major")
    (music / "More").mkdir()
    beat = sounds.write(music / "More/Café.flac", 0.5 * drums / abs(drums).max(), 16000)
    tune = sounds.write(tmp_path / "tune.flac", 0.5 * chords / abs(chords).max(), 16000)
    song(music / "unlisted.mp3")
    (playlist := music / "set.m3u").write_bytes(
        b"More\\Caf\xe9.flac\r\ngone.mp3\r\nrtsp://a.invalid"
    )
    os.utime(beat, (1e9, 1e9))
    before = contents(music)
    asked = (playlist, tune, beat, "--fields", "bpm,key", "--bpm-range", "50-100", "--bpm-decimals")
    done = tag(*asked, "--keep-dates", "--write", "--jobs", 1, status=1)
    assert "2 classified, 0 unsure, 1 skipped, 1 failed" in done.stdout
    assert "gone.mp3: No such file" in done.stderr
    assert float(*tag_lib(beat)["bpm"]) == pytest.approx(63.75, abs=0.1)
    assert (tag_lib(tune)["initialkey"], beat.stat().st_mtime) == (["Bb"], 1e9)
    (tmp_path / "empty.m3u").touch()
    assert "Nothing to undo" in tag("--undo", tmp_path / "empty.m3u").stdout
    assert "2 restored" in tag("--undo", playlist, tune).stdout
    assert contents(music) == before


@pytest.mark.parametrize(
    ("fault", "cause"),
    [("os._exit(7)", "exit status 7"), ("raise RuntimeError('no AVX')", "RuntimeError: no AVX")],
)
def test_a_machine_that_can_analyse_nothing_is_named_and_no_file_is_blamed(
    music, tmp_path, monkeypatch, fault, cause
):
    song(music / "a.flac")
    (tmp_path / "broken").mkdir()
    (tmp_path / "broken/av.py").write_text(f"import os\n{fault}")
    path = os.pathsep.join([str(tmp_path / "broken"), os.environ.get("PYTHONPATH", "")])
    monkeypatch.setenv("PYTHONPATH", path)
    done = subprocess.run([*EARMARK, "tag", music, "--jobs", "1"], capture_output=True, text=True)
    assert (done.returncode, "damaged" in done.stderr) == (1, False)
    assert f"fails on this machine whatever the file: {cause}" in done.stderr


def test_a_vector_comes_with_the_genre_and_follows_the_file(music, data_dir):
    song(music / "a.flac", seconds=4)
    tag(music, "--fields", "bpm", "--jobs", 1)
    query = "SELECT vector FROM records JOIN vectors USING (audio)"
    with Index(data_dir) as index:
        assert index.execute(query) == []
        tag(music, *ALL_SURE, "--write", "--jobs", 1, "--report", music / "out.jsonl")
        [(vector,)] = index.execute(query)
    assert np.linalg.norm(np.frombuffer(vector, "<f2")) == pytest.approx(1, abs=0.01)
    assert not [column for column in rows(music / "out.jsonl")[0] if "similar" in column]


def test_an_unknown_field_is_refused_with_the_known_ones(music):
    with pytest.raises(EarmarkError, match=r"no field 'colour'\. Use: genre, bpm, key, mood, "):
        tag(music, "--fields", "genre,colour")


def test_a_librarys_own_genres_are_learned_and_spelled_its_way(music):
    timbres = {
        "EDM & Drones": {"decay": 0, "partials": 1},
        "k-pluck": {"decay": 30, "partials": 12},
    }
    untagged = {}
    for number, (genre, timbre) in enumerate(timbres.items()):
        for seed in range(8):
            path = music / f"{number}-{seed}.flac"
            song(path, seed, genre=genre, artist=f"Band {seed // 2}", seconds=3, **timbre)
        untagged[genre] = song(music / f"{number}-new.flac", 99, seconds=3, **timbre)
    command = [*EARMARK, "train", "genre-contrast", music, "--labels-from-tags", "--name", "mine"]
    trained = subprocess.run(command, capture_output=True, text=True)
    assert trained.returncode == 0, trained.stderr
    assert "accuracy" in trained.stdout.lower()
    tag(music, "--genre-model", "mine", "--per-track", "--write", *ALL_SURE, "--jobs", 1)
    assert [tiny(path).genre for path in untagged.values()] == list(timbres)


@pytest.mark.parametrize(
    "arguments",
    [
        "",
        "DIR/nowhere",
        "DIR --overwrite",
        "DIR --write --overwrite --merge",
        "DIR --undo --write",
        "DIR --discard",
        "DIR --source /music",
        "DIR --server localhost --source music",
        "DIR --key-notation roman",
        "DIR --report DIR/song.mp3",
        "DIR --report DIR/map.csv --map DIR/map.csv",
        "DIR --min-confidence 80",
        "DIR --min-confidence nan",
        "DIR --min-confidence colour=0.5",
        "DIR --details",
        "DIR DIR/nowhere",
        "DIR DIR --server localhost --source /music",
    ],
)
def test_contradictory_options_are_a_usage_error(music, arguments):
    tag(*[word.replace("DIR", str(music)) for word in arguments.split()], status=2)

"""No undo is lost, wherever its file goes."""

import shutil
import sqlite3
from contextlib import closing

import mutagen
import pytest

from earmark.app.library.errors import RunError
from earmark.app.library.state.journal import Journal
from earmark.app.library.writing.plan import Existing
from earmark.app.library.writing.undo import undo
from tests.app.library import layouts
from tests.app.library.libraries import contents, song, tiny
from tests.app.library.readers import tag_lib
from tests.app.library.test_database import SAMPLES

pytestmark = pytest.mark.usefixtures("shared_children")
OVERWRITE = {"write": True, "existing": Existing.OVERWRITE}


def test_each_undo_steps_back_one_run_and_spares_later_edits(library, capsys):
    first = song(library.root / "a.mp3", genre="Jazz")
    library.run(write=True, existing=Existing.OVERWRITE, finish=False)
    second, edited = song(library.root / "b.m4a", 1), song(library.root / "c.flac", 2)
    library.run(write=True)  # resumes the first
    library.run(write=True, existing=Existing.OVERWRITE, name="Rap")
    song(edited, 2, genre="Mine")

    assert undo(library.data, library.data) == 0
    assert "Nothing to undo" in capsys.readouterr().out
    assert undo(library.data, None, dry_run=True) == 0
    assert "genre: Rap -> Hip-Hop" in capsys.readouterr().out
    undo(library.data, first)
    assert [tiny(path).genre for path in (first, second)] == ["Hip-Hop", "Rap"]
    undo(library.data, None)
    undo(library.data, library.root)
    assert [tiny(path).genre for path in (first, second, edited)] == ["Jazz", None, "Mine"]
    assert "earmark_model" not in tiny(second).other


def test_undo_waits_for_an_unplugged_drive(library):
    path = song(library.root / "a.mp3")
    library.run(write=True)
    away = library.root.rename(library.root.with_name("away"))
    assert [undo(library.data, None) for _ in range(2)] == [1, 1]
    away.rename(library.root)
    assert undo(library.data, None) == 0
    assert tiny(path).genre is None


def test_two_runs_never_write_at_once(library):
    with (
        Journal(library.data) as journal,
        journal.exclusive(),
        pytest.raises(RunError, match="Another"),
    ):
        undo(library.data, None)


def test_files_are_followed_by_their_audio_through_moves_and_swaps(library):
    genres = ["Jazz", "Folk", "Soul", "Punk"]
    paths = [
        song(library.root / f"A/{n}.mp3", n % 3, genre=genre) for n, genre in enumerate(genres)
    ]
    library.run(**OVERWRITE)
    (library.root / "B").mkdir()
    first = paths[0].rename(library.root / "B/3.mp3")  # the same audio as the last
    last = paths[3].rename(library.root / "B/0.mp3")
    paths[1].rename(spare := library.root / "spare")
    paths[2].rename(paths[1])
    spare.rename(paths[2])
    assert undo(library.data, None) == 0
    assert [tiny(path).genre for path in (first, paths[2], paths[1], last)] == genres
    assert all(row.remembered for row in library.run().values())


def test_a_renamed_library_is_undone_under_its_new_name(library):
    song(library.root / "A/a.flac", genre="Jazz")
    library.run(**OVERWRITE)
    moved = shutil.copytree(library.root, library.root.with_name("moved"))
    shutil.rmtree(library.root)
    assert undo(library.data, moved / "A") == 0
    assert tiny(moved / "A/a.flac").genre == "Jazz"


def test_a_file_that_left_waits_without_blocking_earlier_runs(library, tmp_path):
    stays = song(library.root / "a.mp3", genre="Jazz")
    library.run(**OVERWRITE)
    leaves = song(library.root / "b.mp3", 1, genre="Folk")
    library.run(**OVERWRITE, per_track=True)
    song(library.root / "an untagged copy.mp3", 1)
    away = leaves.rename(tmp_path / "away.mp3")
    assert undo(library.data, None) == 1
    assert tiny(stays).genre == "Hip-Hop"
    assert undo(library.data, None) == 0
    assert tiny(stays).genre == "Jazz"
    away.rename(leaves)
    assert undo(library.data, None) == 0
    assert tiny(leaves).genre == "Folk"


def test_a_deleted_files_undo_is_not_spent_on_its_copy(library):
    kept = song(library.root / "a.mp3", genre="Jazz")
    library.run(**OVERWRITE, per_track=True)
    deleted = song(library.root / "b.mp3")
    library.run(**OVERWRITE, per_track=True)
    deleted.unlink()
    assert [undo(library.data, None) for _ in range(2)] == [1, 0]
    assert tiny(kept).genre == "Jazz"


def test_only_the_user_discards_an_entry(library, capsys):
    song(library.root / "a.mp3", 1)
    path = song(library.root / "b.mp3")
    library.run(write=True)
    path.unlink()
    assert [undo(library.data, None) for _ in range(2)] == [1, 1]
    assert "keeps 1 for a later --undo" in capsys.readouterr().out
    assert undo(library.data, None, discard=True) == 0
    assert undo(library.data, None) == 0
    assert capsys.readouterr().out.endswith("1 discarded.\nNothing to undo.\n")


def test_a_field_edited_since_stays_and_its_old_value_is_kept(library):
    path = song(library.root / "a.flac", genre="Jazz", more={"bpm": "64"})
    library.run(**OVERWRITE, fields=("genre", "bpm", "mood"))
    for genre, expected in (("Mine", "Mine"), ("Hip-Hop", "Jazz")):
        audio = mutagen.File(path)
        audio["genre"] = genre
        audio.save()
        assert undo(library.data, None) == 0
        shown = tag_lib(path)
        assert (shown["genre"], shown["bpm"], shown.get("mood")) == ([expected], ["64"], None)


def test_a_title_typed_since_keeps_the_new_tag_and_the_old_genre_in_it(library):
    library.root.mkdir()
    path = library.root / "a.mp3"
    path.write_bytes(layouts.bare("mp3") + layouts.id3v1(b"Tune", genre=8))
    library.run(**OVERWRITE)
    path.write_bytes(path.read_bytes().replace(b"Tune", b"Song", 1))
    undo(library.data, None)
    assert tag_lib(path) == {"title": ["Song"], "genre": ["Jazz"]}


def test_the_last_releases_journal_is_undone_after_a_move(library):
    (library.root / "new").mkdir(parents=True)
    wav, own = layouts.bare("wav"), b"EARMARK_GENRE\0Hip-Hop"
    frames = layouts.frame(b"TXXX", b"\0EARMARK_CONFIDENCE\x000.90")
    tag = layouts.chunk(b"id3 ", layouts.id3v2(frames, TCON=b"Hip-Hop", TXXX=own))
    path = library.root / "new/a.wav"
    path.write_bytes(layouts.with_chunks(wav, layouts.info(IGNR=b"Hip-Hop") + tag))
    (library.data / "library").mkdir(parents=True)
    with closing(sqlite3.connect(library.data / "library/journal.sqlite")) as old, old:
        old.executescript((SAMPLES / "journal-1.sql").read_text())
        old.execute("UPDATE runs SET root = ?", [bytes(library.root)])
        old.execute("UPDATE changes SET path = ?, real = ?", [bytes(library.root / "a.wav")] * 2)
    assert undo(library.data, None) == 0
    original = layouts.with_chunks(wav, layouts.info(IGNR=b"Vari\xe9t\xe9"))
    assert contents(library.root) == {path: original}

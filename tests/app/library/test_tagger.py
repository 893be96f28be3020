"""Real files, child processes, index and journal, around an analyser with a fixed answer."""

import os
import resource
import signal
import stat
from functools import partial
from types import SimpleNamespace

import mutagen
import pytest

from earmark.app.library import rewrite
from earmark.app.library.errors import RunError
from earmark.app.library.index import Index, stamp_of
from earmark.app.library.journal import Journal
from earmark.app.library.plan import Existing, Policy
from earmark.app.library.processes import Processes
from earmark.app.library.scheduling import outcomes
from earmark.app.library.spelling import Spelling
from earmark.app.library.tagger import Tagger
from earmark.app.library.undo import undo
from earmark.app.library.walk import Kind, walk
from tests.app.library.libraries import answer, contents, song, tiny


class Analyser:
    def __init__(self):
        self.genre = SimpleNamespace(name="genre", version="1")
        self.instrument = SimpleNamespace(name="instrument", version="1")
        self.heard = []
        self.meanwhile = lambda path: None

    def __call__(self, path):
        self.heard.append(path.name)
        self.meanwhile(path)
        return answer(
            confident="unsure" not in path.name, genre_model=f"genre@{self.genre.version}"
        )


class Library:
    def __init__(self, tmp_path, processes):
        self.root, self.data = tmp_path / "music", tmp_path / "data"
        self.analyser = Analyser()
        self.processes = processes

    def run(self, *, write=False, existing=Existing.KEEP, name=None, finish=True):
        self.analyser.heard.clear()
        policy = Policy(Spelling({"hiphop": name} if name else {}), existing)
        # Children take a while to start, so these tests share them.
        shared = SimpleNamespace(call=self.processes.call, stop=lambda: None)
        with Index(self.data) as index, Journal(self.data) as journal:
            run = journal.begin(self.root)
            tagger = Tagger(self.analyser, index, shared, policy, write, partial(journal.add, run))
            files = (found for found in walk(self.root) if found.kind is Kind.AUDIO)
            rows = [outcome.row for outcome in outcomes(files, tagger, 2)]
            if finish:
                journal.finish(run)
        return {os.path.basename(row.path): row for row in rows}


@pytest.fixture(scope="module")
def processes():
    with Processes() as processes:
        yield processes


@pytest.fixture
def library(tmp_path, processes):
    return Library(tmp_path, processes)


def test_only_new_audio_or_a_new_model_is_analysed_again(library):
    first, second = song(library.root / "a.mp3"), song(library.root / "b.flac")
    library.run(write=True)
    assert all(row.remembered for row in library.run().values())

    song(first, seed=1)
    song(library.root / os.fsdecode(b"caf\xe9.ogg"))
    retagged = mutagen.File(second)
    retagged["genre"] = "Mine"
    retagged.save()
    assert library.run()["b.flac"].previous_genre == ["Mine"]
    assert sorted(library.analyser.heard) == ["a.mp3", "caf\udce9.ogg"]

    library.analyser.genre.version = "2"
    library.run()
    assert len(library.analyser.heard) == 3


def test_only_sure_answers_go_only_into_empty_genres(library):
    song(library.root / "mine.mp3", genre="Jazz")
    song(library.root / "unsure.mp3")
    untouched = contents(library.root)
    empty = song(library.root / "empty.mp3")
    rows = library.run(write=True)
    assert [(row.status, row.write) for row in rows.values()] == [
        ("classified", "written"),
        ("classified", "kept"),
        ("unsure", None),
    ]
    assert tiny(empty).genre == "Hip-Hop"
    assert untouched.items() < (after := contents(library.root)).items()
    assert library.run(write=True)["empty.mp3"].write == "unchanged"
    assert contents(library.root) == after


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
    for name in ("crashes", "fine", "grows", "vanishes"):
        song(library.root / f"{name}.mp3")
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
    edit = partial(song, path, genre="Theirs")
    with pytest.raises(rewrite.TagError, match="another program"):
        rewrite.rewrite(str(path), stamp_of(path), {"GENRE": ["Ours"]}, library.processes, edit)
    assert tiny(path).genre == "Theirs"


def test_each_undo_steps_back_one_run_and_spares_later_edits(library, capsys):
    first = song(library.root / "a.mp3", genre="Jazz")
    library.run(write=True, existing=Existing.OVERWRITE, finish=False)
    second, edited = song(library.root / "b.m4a"), song(library.root / "c.flac")
    library.run(write=True)  # resumes the first
    library.run(write=True, existing=Existing.OVERWRITE, name="Rap")
    song(edited, genre="Mine")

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
    assert undo(library.data, None) == 1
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

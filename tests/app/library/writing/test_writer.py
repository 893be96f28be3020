"""Owners, dates, dry runs and writes that are cut short."""

import json
import os
import shutil
import signal
import subprocess
import sys
import tempfile
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest

from earmark.app.library.errors import FILE_ERRORS, reason_for
from earmark.app.library.state.index import Index, Record, stamp_of
from earmark.app.library.state.journal import Journal
from earmark.app.library.writing import in_place
from earmark.app.library.writing.copying import make_copy
from earmark.app.library.writing.formats.container import Container
from earmark.app.library.writing.undo import undo
from earmark.app.library.writing.writer import Writer
from tests import sounds
from tests.app.library import layouts
from tests.app.library.libraries import contents, song
from tests.app.library.readers import tag_lib

HERE = SimpleNamespace(call=lambda function, *arguments: function(*arguments))
ROCK = {"GENRE": ["Rock"]}
OWNER, MEMBER, GROUP = 1234, 2345, 5678
as_root = pytest.mark.skipif(
    not hasattr(os, "geteuid") or os.geteuid() != 0, reason="only root can act as two users"
)


def write(data, path, *, dry_run=False, keep_dates=False, values=ROCK):
    """Return whether the file changes, or why it cannot."""
    with Index(data) as index, Journal(data) as journal, journal.exclusive():
        note = None if dry_run else partial(journal.add, journal.begin(path.parent))
        writer = Writer(index, HERE, note, keep_dates)
        try:
            return writer.write(str(path), str(path), Record(heard=stamp_of(str(path))), values)
        except FILE_ERRORS as error:
            return reason_for(error)


@pytest.mark.usefixtures("shared_children")
def test_a_file_and_its_folder_keep_their_dates_through_a_write_and_its_undo(library):
    path = song(library.root / "a.mp3")
    before, then = path.read_bytes(), 1_420_070_400_123_456_700
    for dated in (path, library.root):
        os.utime(dated, ns=(then, then))
    assert write(library.data, path, keep_dates=True) is True
    assert tag_lib(path)["genre"] == ["Rock"]
    assert [dated.stat().st_mtime_ns for dated in (path, library.root)] == [then, then]
    assert undo(library.data, None) == 0
    assert (path.read_bytes(), path.stat().st_mtime_ns) == (before, then)


@pytest.mark.usefixtures("shared_children")
def test_a_run_over_several_paths_is_undone_whole_or_in_part(library):
    paths = [song(library.root / f"{name}/a.flac", seed) for seed, name in enumerate("ABC")]
    with Index(library.data) as index, Journal(library.data) as journal:
        run = journal.begin([paths[0], paths[1].parent, paths[2]])
        writer = Writer(index, HERE, partial(journal.add, run))
        for path in map(str, paths):
            writer.write(path, path, Record(heard=stamp_of(path)), ROCK)
    paths[1] = paths[1].rename(paths[1].with_name("moved.flac"))
    assert undo(library.data, [paths[0], paths[2].parent]) == 0
    assert ["genre" in tag_lib(path) for path in paths] == [False, True, False]
    assert undo(library.data, None) == 0
    assert "genre" not in tag_lib(paths[1])


@pytest.mark.usefixtures("shared_children")
def test_a_deleted_file_that_was_named_itself_blocks_no_earlier_run(library):
    first, second = (song(library.root / f"{seed}.flac", seed) for seed in range(2))
    with Index(library.data) as index, Journal(library.data) as journal:
        for path in map(str, (first, second)):
            writer = Writer(index, HERE, partial(journal.add, journal.begin(Path(path))))
            writer.write(path, path, Record(heard=stamp_of(path)), ROCK)
    second.unlink()
    assert [undo(library.data, None) for _ in range(2)] == [1, 0]
    assert "genre" not in tag_lib(first)


def full_disk(path, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(total=10**9, free=10))


def hidden_title(path, monkeypatch):
    monkeypatch.setattr(Container, "hides", False)
    path.write_bytes(layouts.bare("mp3") + layouts.id3v1(b"Tune"))


REFUSALS = {
    "read-only": lambda path, _: path.chmod(0o444),
    "hard links": lambda path, _: os.link(path, path.with_name("b")),
    "no room": full_disk,
    "too damaged": lambda path, _: path.write_bytes(layouts.id3v2(TIT2=b"A") + b"\xff" * 9),
    "title tag would not survive": hidden_title,
    "writes no tags": lambda path, _: sounds.write(path, sounds.melody(0.2), kind="au"),
}


@pytest.mark.parametrize("cause", REFUSALS)
def test_a_dry_run_is_refused_as_the_write_is(library, monkeypatch, cause):
    REFUSALS[cause](path := song(library.root / "a.mp3"), monkeypatch)
    before = contents(library.root)
    promised = write(library.data, path, dry_run=True)
    assert cause in promised
    assert write(library.data, path) == promised
    assert contents(library.root) == before


@pytest.mark.skipif(not psutil.LINUX, reason="others do not count the bytes read")
def test_a_write_reads_its_file_once(tmp_path):
    path = sounds.write(tmp_path / "a.wav", sounds.tone(440, 40))
    make_copy(path, None, ROCK)  # which loads the modules
    before = psutil.Process().io_counters().read_chars
    make_copy(path, tmp_path / "b.wav", ROCK)
    assert psutil.Process().io_counters().read_chars - before < 1.1 * path.stat().st_size


def main(data, path, how):
    """Write as a member of the file's group, in a process of its own."""
    with tempfile.TemporaryDirectory() as folder:  # while the modules can still be read
        write(Path(folder), Path(shutil.copy(path, folder)))
    os.setgroups([GROUP])
    os.setgid(MEMBER)
    os.setuid(MEMBER)
    if how == "killed":

        def pour(content, file):
            file.write(content.read_bytes()[:4096])
            os.kill(os.getpid(), signal.SIGKILL)

        in_place._pour = pour
    if how == "cramped":  # room for the refuge, but then none for the file to grow into
        import resource

        def overwrite(real, refuge, original=in_place.overwrite):
            resource.setrlimit(resource.RLIMIT_FSIZE, (path.stat().st_size + 10, -1))
            with ExitStack() as stack:
                stack.callback(resource.setrlimit, resource.RLIMIT_FSIZE, (-1, -1))
                original(real, refuge)

        in_place.overwrite = overwrite
    options = {"keep_dates": how == "dated", "values": {"GENRE": ["Rock" * 9]}}
    print(json.dumps([write(data, path, dry_run=dry, **options) for dry in (True, False)]))


@pytest.fixture
def share():
    """A file that belongs to one user, and that another may write through their group."""
    with tempfile.TemporaryDirectory() as name:
        top = Path(name)
        top.chmod(0o777)
        path = top / "music/a.mp3"
        path.parent.mkdir()
        path.write_bytes(layouts.id3v2(TIT2=b"Tune") + layouts.bare("mp3") * 3)
        for shared, mode in ((path, 0o664), (path.parent, 0o775)):
            os.chown(shared, OWNER, GROUP)
            shared.chmod(mode)

        def run(how):
            command = [sys.executable, "-m", __name__, top / "data", path, how]
            return json.loads(subprocess.run(command, stdout=subprocess.PIPE).stdout or "null")

        yield SimpleNamespace(path=path, data=top / "data", run=run, before=path.read_bytes())


@as_root
@pytest.mark.usefixtures("shared_children")
@pytest.mark.parametrize("folder_mode", [0o775, 0o755])
def test_a_member_of_the_files_group_writes_it_and_it_keeps_its_owner(share, folder_mode):
    share.path.parent.chmod(folder_mode)
    assert share.run("plainly") == [True, True]
    status = share.path.stat()
    assert (status.st_uid, status.st_gid, status.st_mode & 0o777) == (OWNER, GROUP, 0o664)
    assert tag_lib(share.path) == {"title": ["Tune"], "genre": ["Rock" * 9]}
    assert not contents(share.data / "library/unfinished")
    assert undo(share.data, None) == 0
    assert contents(share.path.parent) == {share.path: share.before}


@as_root
@pytest.mark.parametrize(("how", "cause"), [("dated", "only its owner"), ("cramped", "too large")])
def test_a_write_in_place_that_cannot_be_done_leaves_the_file(share, how, cause):
    promised, done = share.run(how)
    assert cause in done
    assert promised == (done if how == "dated" else True)
    assert contents(share.path.parent) == {share.path: share.before}
    assert not contents(share.data / "library/unfinished")


@as_root
@pytest.mark.parametrize("replaced", [False, True])
def test_the_next_run_mends_a_killed_write_unless_the_file_was_replaced(share, capsys, replaced):
    assert share.run("killed") is None
    assert share.path.read_bytes() != share.before
    if replaced:
        share.path.write_bytes(theirs := layouts.bare("flac"))
    with Journal(share.data) as journal, journal.exclusive():
        assert "cut short" in capsys.readouterr().err
    assert share.path.read_bytes() == (theirs if replaced else share.before)
    assert [*contents(share.data / "library/unfinished").values()] == [share.before] * replaced


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]), sys.argv[3])

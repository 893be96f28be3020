"""A library's files are as safe as on Linux, wherever they lie."""

import os
import shutil
import stat
import subprocess
import threading
from contextlib import ExitStack
from pathlib import Path
from types import SimpleNamespace

import pytest

from earmark.app.library.writing.undo import undo
from earmark.models import system
from tests.app.library.libraries import contents, song, tiny
from tests.windows.native import (
    DEVICES,
    held,
    junction,
    kernel,
    not_under_wine,
    only_under_wine,
    plug_in,
    rename_on_linux,
)

pytestmark = pytest.mark.usefixtures("shared_children")


@pytest.mark.parametrize("share", [1, 0])
def test_a_file_that_a_player_holds_stays_as_it_is(library, share):
    path = song(library.root / "a.mp3")
    before = contents(library.root)
    with held(path, share):
        assert "another program has it open" in library.run(write=True)["a.mp3"].error
    assert contents(library.root) == before
    library.run(write=True)
    with held(path):
        assert undo(library.data, None) == 1
    assert undo(library.data, None) == 0
    assert not tiny(path).genre


@pytest.mark.parametrize("name", ["copy", "original"])
def test_a_swap_outwaits_a_virus_scanner(tmp_path, name):
    for each in ("copy", "original"):
        (tmp_path / each).write_text(each)
    with ExitStack() as scanner:
        scanner.enter_context(held(tmp_path / name))
        threading.Timer(0.1, scanner.close).start()
        system.swap(tmp_path / "copy", tmp_path / "original")
    assert contents(tmp_path) == {tmp_path / "original": b"copy"}


def test_a_player_that_opens_the_file_at_the_last_moment_leaves_no_copy(library, monkeypatch):
    path, swap = song(library.root / "a.mp3"), system.swap
    before = contents(library.root)

    def late(*arguments):
        with held(path):
            swap(*arguments)

    monkeypatch.setattr(system, "swap", late)
    assert "another program has it open" in library.run(write=True)["a.mp3"].error
    assert contents(library.root) == before


def test_attributes_stay_and_only_a_read_only_file_is_refused(library):
    hidden, locked = song(library.root / "a.mp3"), song(library.root / "b.mp3", 1)
    attributes = stat.FILE_ATTRIBUTE_HIDDEN | stat.FILE_ATTRIBUTE_SYSTEM
    kernel.SetFileAttributesW(str(hidden), attributes)
    for path in (locked, library.root):
        kernel.SetFileAttributesW(str(path), stat.FILE_ATTRIBUTE_READONLY)
    assert "it is read-only" in library.run(write=True)["b.mp3"].error
    assert tiny(hidden).genre == "Hip-Hop"
    assert hidden.stat().st_file_attributes & attributes == attributes


@not_under_wine
def test_the_creation_date_permissions_and_streams_stay(library):
    path = song(library.root / "a.mp3")
    Path(f"{path}:Zone.Identifier").write_text("[ZoneTransfer]")
    subprocess.run(["icacls", path, "/grant", "*S-1-1-0:R"], check=True)
    before = path.stat().st_ctime_ns, subprocess.check_output(["icacls", path])
    library.run(write=True)
    assert tiny(path).genre == "Hip-Hop"
    assert (path.stat().st_ctime_ns, subprocess.check_output(["icacls", path])) == before
    assert Path(f"{path}:Zone.Identifier").read_text() == "[ZoneTransfer]"


def test_an_edit_that_keeps_size_and_date_is_noticed(library):
    path = song(library.root / "a.flac", genre="Jazz")
    library.run()
    old = path.stat()
    path.write_bytes(path.read_bytes().replace(b"Jazz", b"Folk"))
    os.utime(path, ns=(old.st_atime_ns, old.st_mtime_ns))
    assert library.run()["a.flac"].previous_genre == ["Folk"]


@pytest.mark.parametrize("name", [("x" * 60 + "\\") * 5 + "a.mp3", "R.E.M.\\a.mp3", "Aux\\a.mp3"])
def test_long_and_odd_names_are_written_and_undone(library, tmp_path, name):
    path = Path(f"\\\\?\\{library.root}\\{name}")
    path.parent.mkdir(parents=True)
    song(tmp_path / "a.mp3").rename(path)
    assert system.reachable(library.root / name) == str(path)  # Wine would open a long one anyway
    [row] = library.run(write=True).values()
    assert (row.path, tiny(path).genre) == (f"{library.root}\\{name}", "Hip-Hop")
    assert undo(library.data, library.root) == 0
    assert not tiny(path).genre


def test_loops_and_system_folders_are_passed_over(library, tmp_path):
    song(library.root / "album" / "a.mp3")
    song(tmp_path / "elsewhere" / "b.mp3", 1)
    for folder in ("$Recycle.Bin", "System Volume Information"):
        song(library.root / folder / "c.mp3", 2)
    junction(library.root, library.root / "album" / "loop")
    junction(tmp_path / "elsewhere", library.root / "more")
    junction(tmp_path / "elsewhere", tmp_path / "elsewhere" / "again")
    assert set(library.run()) == {r"album\a.mp3", r"more\b.mp3"}


@pytest.mark.parametrize(
    ("attributes", "expected"), [(0x400020, True), (0x1020, True), (0x80420, False)]
)
def test_onedrives_attributes_tell_a_placeholder_from_a_pinned_file(attributes, expected):
    status = SimpleNamespace(st_file_attributes=attributes)
    assert system.is_placeholder(SimpleNamespace(name="a.mp3", stat=lambda: status)) is expected


def test_a_placeholder_is_counted_and_never_opened(library, monkeypatch):
    song(library.root / "a.mp3")
    cloud = song(library.root / "b.mp3", 1)
    kernel.SetFileAttributesW(str(cloud), stat.FILE_ATTRIBUTE_SYSTEM)  # Wine keeps no OFFLINE
    monkeypatch.setattr("earmark.models.system._paths._IN_THE_CLOUD", stat.FILE_ATTRIBUTE_SYSTEM)
    with held(cloud, 0):
        assert set(library.run(write=True)) == {"a.mp3"}
    assert library.skipped == {"in the cloud only": 1}


@only_under_wine
def test_a_drive_under_another_letter_is_remembered_and_undone(library, tmp_path):
    song(tmp_path / "stick" / "Music" / "a.mp3")
    library.root = (first := plug_in(tmp_path / "stick")) / "Music"
    library.run(write=True)
    shutil.copytree(tmp_path / "stick", tmp_path / "again")  # FAT gives new file numbers, too
    library.root = plug_in(tmp_path / "again") / "Music"
    shutil.rmtree(tmp_path / "stick")
    assert not first.exists()

    assert library.run()["a.mp3"].remembered
    assert system.relative(library.root, "C:\\") == str(library.root)
    assert undo(library.data, library.root) == 0
    assert not tiny(library.root / "a.mp3").genre
    shutil.rmtree(tmp_path / "again")


@only_under_wine
def test_a_share_is_written_and_undone(library, tmp_path):
    share = DEVICES / "unc" / "nas" / tmp_path.name
    shutil.rmtree(share, ignore_errors=True)
    path = song(share / "a.mp3")
    library.root = Path(rf"\\nas\{share.name}")
    [row] = library.run(write=True).values()
    assert (row.path, tiny(path).genre) == (rf"\\nas\{share.name}\a.mp3", "Hip-Hop")
    assert system.file_number(row.path) == ""
    assert undo(library.data, library.root) == 0
    assert not tiny(path).genre


def test_a_long_path_on_a_share_has_its_own_prefix():
    path = "\\\\nas\\music\\" + "x" * 250
    assert system.reachable(path) == "\\\\?\\UNC\\nas\\music\\" + "x" * 250
    assert system.plain(system.reachable(path)) == path


@only_under_wine
def test_names_that_differ_only_in_case_are_two_files_and_neither_is_risked(library):
    song(library.root / "metal.mp3")
    rename_on_linux(song(library.root / "other.mp3", 1), "METAL.mp3")
    before = [path.read_bytes() for path in library.root.iterdir()]
    rows = library.run(write=True)
    assert {name: row.genre for name, row in rows.items()} == {
        "metal.mp3": "metal",
        "METAL.mp3": "hiphop",
    }
    assert all("only in case" in row.error for row in rows.values())
    assert [path.read_bytes() for path in library.root.iterdir()] == before


@pytest.mark.parametrize(
    ("word", "arrives"),
    [("*.MP3", ["a [1].mp3", "b.mp3"]), ("a [1].mp3", None), ("%OS%", None), ("*.wav", None)],
)
def test_only_wildcards_are_expanded(tmp_path, monkeypatch, word, arrives):
    for name in ("a [1].mp3", "b.mp3", "a 1.flac"):
        (tmp_path / name).touch()
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("sys.argv", ["earmark", word, 'D:\\My Music"'])
    assert system.arguments() == [*(arrives or [word]), "D:\\My Music\\"]

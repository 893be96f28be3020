"""What holds on every system. tests/windows has the rest."""

import os
import subprocess
import sys
import unicodedata

import pytest

from earmark.app._paths import legible
from earmark.models import system

HOLDER = """
import sys
from earmark.models import system
with system.locked(sys.argv[1]):
    print(flush=True)
    input()
"""


def test_a_lock_keeps_others_out_and_dies_with_its_process(tmp_path):
    command = [sys.executable, "-c", HOLDER, tmp_path / "lock"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        assert holder.stdout.readline()
        with pytest.raises(system.FileInUseError), system.locked(tmp_path / "lock"):
            pass
        holder.kill()
    with system.locked(tmp_path / "lock"):
        pass


def test_a_swap_that_was_killed_half_way_loses_no_file(tmp_path):
    left = {"a.mp3.earmark-old": "only", "b.mp3.earmark-old": "old", "b.mp3": "new"}
    for name, text in left.items():
        (tmp_path / name).write_text(text)
    assert [entry.name for entry in system.listing(tmp_path)] == ["a.mp3", "b.mp3"]
    assert {p.name: p.read_text() for p in tmp_path.iterdir()} == {"a.mp3": "only", "b.mp3": "new"}


def test_a_swap_that_its_check_refuses_changes_nothing(tmp_path):
    for name in ("copy", "original"):
        (tmp_path / name).write_text(name)
    with pytest.raises(ZeroDivisionError):
        system.swap(tmp_path / "copy", tmp_path / "original", lambda: 1 / 0)
    assert [path.read_text() for path in sorted(tmp_path.iterdir())] == ["copy", "original"]


@pytest.mark.parametrize("form", ["NFC", "NFD"])
def test_a_list_from_another_system_finds_its_file(tmp_path, form):
    path = tmp_path / unicodedata.normalize(form, "Björk") / "Jóga.mp3"
    path.parent.mkdir()
    path.touch()
    for other in ("NFC", "NFD"):
        entry = unicodedata.normalize(other, "BJÖRK\\jóga.MP3")
        assert os.path.samefile(system.existing(os.path.join(tmp_path, entry)), path)
    assert system.existing(path.with_name("Joga.mp3")) is None


def test_a_path_lies_within_a_folder_by_whole_names_and_as_the_disk_sees_case(tmp_path):
    (music := tmp_path / "Music").mkdir()
    (other := tmp_path / "music").mkdir(exist_ok=True)
    assert all(system.is_within(music, top) for top in (music, tmp_path, tmp_path.anchor))
    assert not system.is_within(tmp_path / "Musicals", music)
    assert system.is_within(music / "a.mp3", other) == os.path.samefile(music, other)


def test_a_relative_path_leads_to_the_file_whatever_its_name(tmp_path):
    way = system.relative(tmp_path / "R.E.M." / "aux.mp3", tmp_path / "lists" / "old")
    assert way.split(os.sep) == ["..", "..", "R.E.M.", "aux.mp3"]


def test_a_printed_command_gives_the_same_words_when_it_is_typed():
    words = ["My Music\\", "R&B", "it's", "a,b", "plain"]
    line = system.command_line([sys.executable, "-c", "import sys; print(sys.argv[1:])", *words])
    assert subprocess.check_output(line, shell=True, text=True).strip() == repr(words)


def test_any_name_can_be_printed():
    assert legible("caf\udce9 音") == "caf\\xe9 音"
    assert legible("a\ud83c") == "a\\xed\\xa0\\xbc"

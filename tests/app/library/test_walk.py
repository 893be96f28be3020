import os

from earmark.app.library.scan.walk import Kind, walk
from tests.app.library.libraries import song


def audio(root):
    return [os.path.relpath(found.path, root) for found in walk(root) if found.kind is Kind.AUDIO]


def test_only_audio_is_listed(tmp_path):
    wanted = ["B.MP3", "a.flac", "...And Justice/.5 minutes.ogg"]
    others = ["cover.jpg", "a.cue", "._a.flac", "a.mp3.part", "README", "@eaDir/a.flac/b.mp3"]
    for name in wanted + others:
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text("text")
    os.mkfifo(tmp_path / "pipe.mp3")
    song(tmp_path / "01. No extension", kind="flac")
    song(tmp_path / "02. Any.name", kind="mp3")
    song(tmp_path / "03.flac.part", kind="flac")
    (tmp_path / "notes.unheard-of").write_text("text")
    assert audio(tmp_path) == ["01. No extension", "02. Any.name", *wanted]


def test_links_neither_loop_nor_repeat_nor_climb_out(tmp_path):
    root, elsewhere = tmp_path / "music", tmp_path / "elsewhere"
    for path in (root / "z/a.mp3", elsewhere / "b.mp3", tmp_path / "private.mp3"):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.touch()
    links = {"alias": "z", "up": "..", "z/loop": "..", "self": "self", "far": elsewhere}
    for name, target in (links | {"far2": elsewhere, "far/loop": "."}).items():
        (root / name).symlink_to(target)
    assert audio(root) == ["far/b.mp3", "z/a.mp3"]


def test_a_folder_that_vanishes_is_reported_and_the_walk_goes_on(tmp_path):
    (tmp_path / "a.mp3").touch()
    (tmp_path / "b").mkdir()
    (tmp_path / "c").mkdir()
    (tmp_path / "c/d.mp3").touch()
    files = walk(tmp_path)
    next(files)
    (tmp_path / "b").rmdir()
    assert [found.kind for found in files] == [Kind.UNREADABLE_FOLDER, Kind.AUDIO]

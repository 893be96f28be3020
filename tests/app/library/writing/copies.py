"""Small files to tag, and their tagged copies."""

from tests.app.library import layouts, libraries
from tests.app.library.layouts import id3v2
from tests.app.library.libraries import restored
from tests.app.library.readers import genre_in, views

MP3, M4A = layouts.bare("mp3"), layouts.bare("m4a")
EVERY_FIELD = ("genre", "bpm", "key", "mood")


def tagged(path, *arguments, **options):
    """Return the tagged copy, having checked that an undo gives every reader its old view."""
    copy, edit = libraries.tagged(path, *arguments, **options)
    if edit:
        assert views(restored(copy, edit)) == views(path)
    return copy


def round_trip(path, *arguments, **options):
    return restored(*libraries.tagged(path, *arguments, **options)).read_bytes()


def saved(tmp_path, kind, content):
    (path := tmp_path / f"a.{kind}").write_bytes(content)
    return path


def bare(tmp_path, kind="mp3"):
    return saved(tmp_path, kind, layouts.bare(kind))


def with_id3(path, version, frames, flags=0):
    path.write_bytes(id3v2(frames, version, flags) + path.read_bytes())
    return path


def genres(path):
    """Return the genres that the readers show, for those that show anything."""
    return {tuple(genre_in(view)) for view in views(path).values() if view}

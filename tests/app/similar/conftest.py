"""The command in this process, and a small library."""

import mutagen
import pytest

from tests import sounds
from tests.app.cli.conftest import earmark

__all__ = ["earmark"]

DULL, BRIGHT = (1.0, 2), (12.0, 8)
LIBRARY = {
    # name: timbre, artist, tempo, key
    "dull 1": (DULL, "Åse", "120", "Am"),
    "dull 2": (DULL, "ASE feat. Bo", "125", "9A"),
    "dull 3": (DULL, "Bo", "65", "Bm"),
    "dull 4": (DULL, "Cy", "100", "Am"),
    "bright 1": (BRIGHT, "Di", "136", "D"),
    "bright 2": (BRIGHT, "Ed", "90", "Eb"),
}


def melody(name):
    return sounds.melody(4, 16000, list(LIBRARY).index(name), *LIBRARY[name][0])


@pytest.fixture
def music(tmp_path):
    """Six tagged melodies of one length."""
    (folder := tmp_path / "music").mkdir()
    for name, (_, artist, bpm, key) in LIBRARY.items():
        audio = mutagen.File(sounds.write(folder / f"{name}.flac", melody(name), 16000))
        audio.update(title=name.title(), artist=artist, bpm=bpm, initialkey=key)
        audio.save()
    return folder

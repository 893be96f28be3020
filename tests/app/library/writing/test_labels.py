import pytest

from earmark.app.library.labels import examples_from_tags
from earmark.app.library.scan.reading import read_tags
from earmark.app.library.writing.plan import Existing, Policy
from earmark.app.library.writing.rewrite import make_copy
from earmark.app.library.writing.spelling import Spelling
from earmark.models.errors import EarmarkError
from tests.app.library.libraries import answers, song, tagged


def test_spellings_are_joined_and_artists_are_groups(tmp_path, capsys):
    files = [
        ("Hip-Hop", "The Crew", "mp3"),
        ("hip hop", "Crew feat. Guest", "flac"),
        ("Hip-Hop/Rap", "Other", "m4a"),
        ("Drum & Bass", "Other", "wav"),
        ("Drum & Bass; Jungle", "Other", "wma"),
        ("drum'n'bass", "Various Artists", "ogg"),
        ("Polka", "Other", "mp3"),
        ("Unknown", "Other", "mp3"),
        (None, "Other", "mp3"),
    ]
    for number, (genre, artist, kind) in enumerate(files):
        song(tmp_path / f"{number}.{kind}", genre=genre, artist=artist, seconds=0.3)
    examples = examples_from_tags(tmp_path)
    assert [example.label for example in examples] == ["hiphop"] * 3 + ["drum_bass"] * 3
    assert examples[-1].extra["spelling"] == "Drum & Bass"
    groups = [example.group for example in examples]
    assert groups[:5] == ["crew", "crew", "other", "other", "other"]
    assert str(tmp_path) in groups[5]
    assert "Polka" in capsys.readouterr().err


def test_genres_that_earmark_wrote_are_not_learned(tmp_path):
    (music := tmp_path / "music").mkdir()
    for number, genre in enumerate([None, "Jazz"] * 3):
        path = song(tmp_path / "a.mp3", genre=genre, seconds=0.3)
        fields = Policy(Spelling(), Existing.MERGE).decide(read_tags(path), answers()).values
        make_copy(path, music / f"{number}.mp3", fields)
    with pytest.raises(EarmarkError, match="at least two genres"):
        examples_from_tags(music)
    for number in range(3):
        song(music / f"rock{number}.mp3", genre="Rock", seconds=0.3)
    assert [example.label for example in examples_from_tags(music)] == ["jazz"] * 3 + ["rock"] * 3


def test_moods_are_learned_from_the_mood_tags_that_their_owner_wrote(tmp_path):
    for number, mood in enumerate(["Dark", "Party"] * 3):
        song(tmp_path / f"{number}.flac", genre="Rock", seconds=0.3, more={"mood": mood})
        tagged(song(tmp_path / f"new{number}.flac", seconds=0.3), fields=("mood",))
    labels = [example.label for example in examples_from_tags(tmp_path, "mood")]
    assert labels == ["dark"] * 3 + ["party"] * 3

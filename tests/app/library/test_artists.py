"""What an artist's other tracks, and the genres that their owner gave them, do for a track."""

import pytest

from earmark.app.library.scan.kinship import far_apart, genres_in
from earmark.app.library.writing.plan import Existing
from tests.app.library.libraries import tiny
from tests.app.library.test_albums import track


def basis(row):
    return row.genre_name, row.genre_basis, row.genre_tracks


def test_an_unsure_single_takes_its_artists_genre_from_folders_that_come_later(library):
    single = track(library, "a/unsure", "Céline")
    track(library, "b/unsure", "Stranger")
    for name in "12":
        track(library, f"c/{name}", "CELINE feat. Guest", album="Record")
    heard = []
    library.on_heard = lambda: heard.append(1)
    rows = library.run(write=True)
    assert list(rows) == ["a/unsure.flac", "b/unsure.flac", "c/1.flac", "c/2.flac"]
    assert (tiny(single).genre, basis(rows["a/unsure.flac"])) == (
        "Hip-Hop",
        ("Hip-Hop", "artist", 3),
    )
    assert rows["b/unsure.flac"].status == "unsure"
    assert (len(library.analyser.heard), len(heard)) == (4, 4)
    assert not any(row.remembered for row in rows.values())
    again = library.run()
    assert [basis(row) for row in again.values()] == [basis(row) for row in rows.values()]
    assert library.run(per_track=True)["a/unsure.flac"].status == "unsure"


def test_a_track_on_a_compilation_is_helped_by_its_own_artist(library):
    for artist in "ABC":
        track(library, f"hits/{artist} unsure", artist, album="Hits", albumartist="A Label")
    for name in "12":
        track(library, f"singles/{name}/{name}", "B")
    rows = library.run()
    assert [rows[f"hits/{a} unsure.flac"].genre_basis for a in "ABC"] == [
        "track",
        "artist",
        "track",
    ]


def test_a_singles_own_confident_answer_wins(library):
    single = track(library, "a/blues")
    for number in range(6):
        track(library, f"b/{number} rock", album="Record", genre="Shoegaze")
    row = library.run(write=True)["a/blues.flac"]
    assert (tiny(single).genre, row.genre_basis) == ("Blues", "track")


def test_a_name_under_which_unlike_music_is_filed_is_no_artist(library):
    for name in ["unsure", "classical", *"123456"]:
        genre = {"genre": "Rap"} if name in "123" else {}
        track(library, f"{name}/{name}", "Unbekannter Künstler", **genre)
    assert library.run()["unsure/unsure.flac"].status == "unsure"


@pytest.mark.parametrize(
    ("name", "given", "written"),
    [
        ("unsure rock", ["Shoegaze", "shoegaze", "Shoegaze"], "Shoegaze"),
        ("unsure", ["Deutsch-Rap"], "Deutsch-Rap"),
        ("sure", ["hip hop", "hip hop"], "hip hop"),
        ("unsure rock", ["Christmas"], None),
        ("unsure rock", ["Shoegaze", "Schlager", "Shoegaze", "Schlager"], None),
        ("unsure classical", ["Rap"] * 5, None),
        ("speech", ["Rap"] * 5, None),
    ],
)
def test_the_owners_genres_count_in_their_spelling(library, name, given, written):
    single = track(library, f"new/{name}")
    for number, genre in enumerate(given):  # the model is of no help with these
        track(library, f"old/{number}/speech", genre=genre)
    row = library.run(write=True)[f"new/{name}.flac"]
    assert tiny(single).genre == written
    assert (row.genre_basis, row.genre_tracks) == (
        ("owner", len(given)) if written else ("track", 1)
    )


def test_what_earmark_wrote_is_not_taken_for_the_owners_word(library):
    for name in "123":
        track(library, f"{name}/{name}")
    library.run(write=True, name="Rap")
    track(library, "new/unsure")
    assert basis(library.run()["new/unsure.flac"]) == ("Hip-Hop", "artist", 4)


def test_the_rest_of_an_album_follows_its_tagged_tracks_unless_those_are_overwritten(library):
    for name in "12":
        track(library, f"{name} rock", album="Record", genre="Shoegaze")
    path = track(library, "3 rock", album="Record")
    assert basis(library.run(existing=Existing.OVERWRITE)["3 rock.flac"]) == ("Rock", "album", 3)
    library.run(write=True)
    assert tiny(path).genre == "Shoegaze"


def test_an_owners_genre_is_understood_by_its_words():
    assert genres_in("Drum & Bass") == genres_in("Deep House") == {"electronic"}
    assert genres_in("Contemporary R&B") == {"soul"}
    assert far_apart("Gangsta Rap", "classical")
    assert not far_apart("Jazz Rap", "classical")
    assert not far_apart("Schlager", "classical")

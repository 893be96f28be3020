"""Which tracks share one genre."""

import itertools

import pytest

from earmark.app.library.errors import RunError
from earmark.app.library.scan import albums, survey
from earmark.app.library.writing.formats.base import Tags
from tests.app.library.libraries import song, tiny

_SEEDS = itertools.count()


def track(library, name, artist="Band", **more):
    return song(library.root / f"{name}.flac", next(_SEEDS), artist=artist, seconds=0.3, more=more)


def groups(library, **options):
    """Return what each file's genre rests on, by the file's name."""
    rows = library.run(**options).items()
    return {name.removesuffix(".flac"): (row.genre_basis, row.genre_tracks) for name, row in rows}


def test_an_album_gets_one_genre_and_the_report_shows_each_tracks_own(library):
    names = ["1", "2", "3", "4", "5 unsure", "6 unsure metal", "7 speech"]
    paths = [track(library, f"A/{name}", album="Record") for name in names]
    rows = list(library.run(write=True).values())
    assert [tiny(path).genre for path in paths] == ["Hip-Hop"] * 6 + [None]
    odd = rows[5]
    assert (odd.track_genre, odd.track_genre_confidence) == ("metal", 0.55)
    assert (odd.genre, odd.genre_basis, odd.genre_tracks, odd.album) == (
        "hiphop",
        "album",
        6,
        "Record",
    )
    assert tiny(paths[5]).other["earmark_confidence"] == [f"{odd.genre_confidence:.2f}"]
    assert set(groups(library, per_track=True).values()) == {("track", 1)}
    assert library.analyser.heard == []


def test_an_album_in_doubt_gets_no_genre_at_all(library):
    for name in ("1", "2 rock"):
        track(library, name, album="Record")
    assert [row.status for row in library.run(write=True).values()] == ["unsure"] * 2


def test_an_album_is_its_title_and_artist_wherever_its_tracks_lie(library):
    track(library, "a/1", "Singer", album="Record (Disc 1)", albumartist="The Band")
    track(library, "b/1", "Other", album="Record")
    track(library, "b/2", "Other feat. Guest", album="Record")
    track(library, "b/3", "Other", album="Second")
    track(library, "c/1", "Band", album="record, CD 2")
    (library.root / "c/link.flac").symlink_to("1.flac")
    assert groups(library) == {
        **dict.fromkeys(["a/1", "c/1", "c/link", "b/1", "b/2"], ("album", 2)),
        "b/3": ("track", 1),
    }


@pytest.mark.parametrize(
    ("artists", "tags"),
    [
        ("AAB", {"album": "Hits", "albumartist": "Various Artists"}),
        ("AAB", {"album": "Hits", "albumartist": "Label", "compilation": "1"}),
        ("AABC", {"album": "Hits"}),
        ("ABCD", {"album": "Hits", "albumartist": "Artisti Vari"}),
        ("AAAB", {"album": "Hits", "albumartist": "群星"}),
        ("AABC", {"album": "Hits", "albumartist": "A"}),
        ("AAB", {}),
        ("AAB", {"album": "Unknown Album"}),
    ],
)
def test_compilations_and_mixed_folders_stay_per_track(library, artists, tags):
    for number, artist in enumerate(artists):
        track(library, str(number), artist, **tags)
    assert set(groups(library).values()) == {("track", 1)}


@pytest.mark.parametrize(
    ("artists", "owner"),
    [
        (["Band", "Band & Guest", "Other, Band", "Third x Band", "Band feat. Fourth"], "Band"),
        (["Band", "Band", "Band", "Guest", "Other"], "The Band"),
        (["Composer"] * 5, "Conductor"),
    ],
)
def test_guests_and_partners_do_not_make_a_compilation(library, artists, owner):
    for number, artist in enumerate(artists):
        track(library, str(number), artist, album="Record", albumartist=owner)
    assert set(groups(library).values()) == {("album", 5)}


def test_an_unknown_album_in_any_language_leaves_far_genres_apart(library):
    names = [*"01234", "5 unsure", "6 blues", "7 classical", "8 unsure classical"]
    paths = [track(library, name, "Artista sconosciuto", album="Album ignoto") for name in names]
    library.run(write=True)
    assert [tiny(path).genre for path in paths] == [*["Hip-Hop"] * 6, "Blues", "Classical", None]


def test_an_ordinary_album_with_a_blues_on_it_gets_one_genre(library):
    names = [*(f"{number} rock" for number in range(5)), "5 blues"]
    paths = [track(library, name, album="Record") for name in names]
    library.run(write=True)
    assert [tiny(path).genre for path in paths] == ["Rock"] * 6


def test_in_a_mere_folder_a_tracks_own_confident_answer_wins(library):
    names = [*(f"{number} rock" for number in range(6)), "6 unsure rock", "7 blues"]
    paths = [track(library, name, "") for name in names]
    library.run(write=True)
    assert [tiny(path).genre for path in paths] == [*["Rock"] * 7, "Blues"]


def test_an_album_in_doubt_between_neighbours_gets_their_family(library):
    paths = [track(library, name, album="Record") for name in ("1 metal", "2 rock")]
    card = library.analyser.cards["genre"]
    card.calibration = card.calibration.model_copy(update={"family_threshold": 0.8})
    row = library.run(write=True)["1 metal.flac"]
    assert [tiny(path).genre for path in paths] == ["Rock/Metal"] * 2
    assert (row.genre_name, row.cells()["genre_family"]) == ("Rock/Metal", "rock_metal")


def test_each_track_counts_as_done_when_it_is_heard_and_not_with_its_album(library):
    for number in range(8):
        track(library, str(number), album="Record")
    counted, seen = [], []
    library.on_heard = lambda: counted.append(1)
    library.analyser.meanwhile = lambda path: seen.append(len(counted))
    library.run()
    assert len(counted) == 8
    assert max(seen) >= 6  # all before the last, but for the one in the other thread


def test_another_programs_albums_are_judged_by_the_same_rules():
    def basis(artists, album="Hits"):
        return albums.album_basis([Tags("", {}, artist, album, "Band") for artist in artists])

    assert (basis(["Band"] * 3), basis("ABC")) == ("album", "track")
    assert (basis("AA", ""), basis("AAB", "")) == ("folder", "track")


def test_an_untagged_folder_is_an_album_only_if_it_sounds_like_one(library):
    for name in ("alike/1", "alike/2", "alike/3", "alike/4 speech", "mixed/1", "mixed/2 metal"):
        track(library, name, "")
    assert list(groups(library).values()) == [("folder", 3)] * 3 + [("track", 1)] * 3


def test_a_large_folder_is_no_album_and_its_rows_do_not_wait(library, monkeypatch):
    monkeypatch.setattr(survey, "_PAGE", 7)
    first = track(library, "0", "")
    for number in range(albums.MOST_TRACKS["folder"]):
        (library.root / f"copy {number}.flac").write_bytes(first.read_bytes())
    assert list(groups(library).values()) == [("track", 1)] * 41


def test_an_album_that_was_interrupted_resumes_and_is_written_whole(library):
    paths = [track(library, str(number), album="Record") for number in range(6)]

    def stop(path):
        if path == paths[-1]:
            raise RunError

    library.analyser.meanwhile = stop
    with pytest.raises(RunError):
        library.run(write=True)
    assert [tiny(path).genre for path in paths] == [None] * 6
    library.analyser.meanwhile = id
    assert set(groups(library, write=True).values()) == {("album", 6)}
    assert library.analyser.heard == ["5.flac"]
    assert [tiny(path).genre for path in paths] == ["Hip-Hop"] * 6

"""A genre is found in any of a file's tags, and a new tag hides nothing."""

import io

import av
import pytest
from mutagen import id3

from earmark.app.library.scan.reading import read_tags
from earmark.app.library.writing.formats.base import TagError
from earmark.app.library.writing.plan import Existing, Write
from tests.app.library import layouts, libraries
from tests.app.library.layouts import apev2, atom, box, chunk, id3v1, id3v2
from tests.app.library.libraries import PICTURE, ffmpeg_tags, restored
from tests.app.library.readers import tag_lib, views
from tests.app.library.writing.copies import (
    EVERY_FIELD,
    M4A,
    MP3,
    genres,
    saved,
    tagged,
)

LONG = b"A Title That Runs Well Past Thirty Letters"
FOLK = atom(b"\xa9gen", b"Folk")
HIDING_PLACES = {
    "number.mp3": id3v2(TCON=b"(80)") + MP3,
    "second-id3v2.mp3": id3v2(TSSE=b"encoder") + id3v2(TCON=b"Folk") + MP3,
    "behind-junk.mp3": bytes(40) + id3v2(TIT2=b"Tune", TCON=b"Folk") + MP3,
    "free-form.mp3": id3v2(TXXX=b"GENRE\0Folk") + MP3,
    "behind-a-placeholder.mp3": id3v2(TCON=b"Other") + MP3 + apev2({"Genre": b"Folk"}),
    "id3-in-front.flac": id3v2(TCON=b"Folk") + layouts.bare("flac"),
    "id3v1.wv": layouts.bare("wv") + id3v1(b"Tune", genre=80),
    "under-the-track.m4a": layouts.with_user_data(M4A, track=layouts.item_list(FOLK)),
    "number.m4a": layouts.with_user_data(M4A, layouts.item_list(atom(b"gnre", b"\0\x51", 0))),
    "quicktime.m4a": layouts.with_user_data(M4A, box(b"\xa9gen", b"\0\4\x55\xc4Folk")),
}


@pytest.mark.parametrize("name", HIDING_PLACES)
def test_a_genre_counts_wherever_it_is_kept_and_is_replaced_there(tmp_path, name):
    (path := tmp_path / name).write_bytes(HIDING_PLACES[name])
    assert read_tags(path).genres == ["Folk"]
    assert tagged(path) is Write.KEPT
    copy = tagged(path, Existing.OVERWRITE)
    assert {genre for shown in genres(copy) for genre in shown} == {"Hip-Hop"}
    assert tag_lib(copy).items() >= (tag_lib(path) | {"genre": tag_lib(copy)["genre"]}).items()


def test_a_genre_under_a_quicktime_key_counts(tmp_path):
    path = tmp_path / "a.m4a"
    with (
        av.open(io.BytesIO(M4A)) as source,
        av.open(path, "w", "mp4", {"movflags": "use_metadata_tags"}) as out,
    ):
        out.metadata.update(genre="Folk", title="Tune")
        stream = out.add_stream_from_template(source.streams.audio[0])
        for packet in filter(lambda packet: packet.size, source.demux()):
            packet.stream = stream
            out.mux(packet)
    assert tagged(path) is Write.KEPT
    shown = ffmpeg_tags(tagged(path, Existing.OVERWRITE))
    assert (shown["genre"], shown["title"]) == ("Hip-Hop", "Tune")


@pytest.mark.parametrize("placeholder", ["255", "(255)", "Unknown", "Other", "genre", "Music", " "])
@pytest.mark.parametrize("existing", [Existing.KEEP, Existing.MERGE])
def test_a_placeholder_is_empty_but_reported(tmp_path, placeholder, existing):
    path = saved(tmp_path, "mp3", id3v2(TCON=placeholder.encode()) + MP3)
    assert read_tags(path).genres == placeholder.split()
    assert genres(libraries.tagged(path, existing)[0]) == {("Hip-Hop",)}


@pytest.mark.parametrize("existing", [Existing.OVERWRITE, Existing.MERGE])
def test_a_genre_that_agrees_still_shows_and_stays_the_owners(tmp_path, existing):
    copy = tagged(saved(tmp_path, "mp3", MP3 + id3v1(b"Tune", genre=7)), existing)
    assert genres(copy) == {("Hip-Hop",)}
    assert "earmark_genre" not in tag_lib(copy)


def test_a_new_tag_for_another_field_does_not_hide_the_genre(tmp_path):
    copy = tagged(saved(tmp_path, "mp3", MP3 + id3v1(b"Tune", genre=80)), fields=("bpm",))
    assert genres(copy) == {("Folk",)}
    assert tag_lib(copy) == {"title": ["Tune"], "genre": ["Folk"], "bpm": ["128"]}


def test_a_new_id3_tag_carries_all_that_an_ape_tag_held(tmp_path):
    items = {"Title": LONG, "Year": b"1999-05-01", "Artist": b"A\0B", "Catalog": b"7"}
    tail = apev2(items | {"Cover Art (Front)": b"cover.jpg\0" + PICTURE}) + id3v1(LONG)
    path = saved(tmp_path, "mp3", MP3 + tail)
    copy = tagged(path)
    assert tag_lib(copy).items() > tag_lib(path).items()
    assert ffmpeg_tags(copy)["title"] == LONG.decode()
    assert id3.ID3(copy).getall("APIC")[0].data == PICTURE
    assert copy.read_bytes().endswith(MP3 + tail)


def test_a_wav_keeps_its_title_whichever_tag_a_reader_prefers(tmp_path):
    codes = "IART IBSU ICMT ICNT ICOP ICRD IEDT IENG ILNG IMED IMUS INAM IPRD IPRT IPUB ISFT ISRC"
    only_info = layouts.info(**{code: f"Å {code}".encode() for code in codes.split()})
    only_id3 = chunk(b"id3 ", id3v2(TIT2=b"Tune", TPE2=b"Band"))
    for tag in (only_info, only_id3):
        path = saved(tmp_path, "wav", layouts.with_chunks(layouts.bare("wav"), tag))
        copy = tagged(path)
        assert genres(copy) == {("Hip-Hop",)}
        before, after = views(path), views(copy)
        assert all(after[reader].items() > before[reader].items() for reader in ("taglib", "pyav"))


def test_id3v1_in_utf_8_keeps_its_letters_even_when_cut_inside_one(tmp_path):
    cut = "x" + "я" * 15
    shown = tag_lib(tagged(saved(tmp_path, "mp3", MP3 + id3v1(cut.encode(), "Sjöfn".encode()))))
    assert (shown["title"], shown["artist"]) == ([cut[:-1]], ["Sjöfn"])


def test_id3v1_in_a_code_page_takes_the_genre_itself_or_is_refused(tmp_path):
    path = saved(tmp_path, "mp3", MP3 + id3v1("Песня".encode("cp1251")))
    copy, edit = libraries.tagged(path)
    assert copy.read_bytes() == path.read_bytes()[:-1] + b"\7"
    assert tag_lib(copy)["genre"] == ["Hip-Hop"]
    assert restored(copy, edit).read_bytes() == path.read_bytes()
    for options in ({"name": "My Own"}, {"fields": EVERY_FIELD}):
        with pytest.raises(TagError, match="unknown code page"):
            libraries.tagged(path, **options)


def test_a_wav_info_list_in_a_code_page_gets_no_second_tag(tmp_path):
    info = layouts.info(INAM=b"caf\xe9", IGNR=b"Vari\xe9t\xe9")
    path = saved(tmp_path, "wav", layouts.with_chunks(layouts.bare("wav"), info))
    assert read_tags(path).genres == ["Variété"]
    copy, edit = libraries.tagged(path, Existing.OVERWRITE)
    assert copy.read_bytes().endswith(layouts.info(INAM=b"caf\xe9", IGNR=b"Hip-Hop"))
    assert restored(copy, edit).read_bytes() == path.read_bytes()
    with pytest.raises(TagError, match="genre is in an unknown code page"):
        libraries.tagged(path, Existing.MERGE)

"""Tagged copies, judged by TagLib, FFmpeg, mutagen and tinytag."""

import io
import random
import re
import struct

import av
import mutagen
import pytest
from mutagen import asf, id3
from mutagen.ogg import OggPage

from earmark.app.library.scan.reading import audio_digest, read_tags
from earmark.app.library.writing.formats.base import TagError
from earmark.app.library.writing.formats.container import Container, Edit
from earmark.app.library.writing.plan import Existing, Write
from tests import sounds
from tests.app.library import layouts, libraries
from tests.app.library.layouts import atom, boxes, chunk, frame, id3v1, id3v2
from tests.app.library.libraries import FORMATS, PICTURE, decoded, ffmpeg_tags, restored, song, tiny
from tests.app.library.readers import tag_lib
from tests.app.library.writing.copies import (
    EVERY_FIELD,
    M4A,
    MP3,
    bare,
    round_trip,
    saved,
    tagged,
    with_id3,
)


@pytest.mark.parametrize("kind", FORMATS)
def test_other_readers_see_the_genre_and_all_that_was_there(tmp_path, kind):
    path = song(tmp_path / f"a.{kind}")
    copy, _ = libraries.tagged(path)
    before, after = tiny(path), tiny(copy)
    assert (after.genre, after.title, after.artist) == ("Hip-Hop", "Första", "Åse")
    assert ffmpeg_tags(copy)["genre"] == "Hip-Hop"
    assert after.other["earmark_styles"] == ["Funk; Soul"]
    assert after.other["earmark_instruments"] == ["Drums"]
    assert after.other["earmark_confidence"] == ["0.90"]
    assert after.other["earmark_model"] == ["genre@1"]
    if before.images.any:
        assert after.images.any.data == PICTURE
    assert decoded(copy) == decoded(path)


@pytest.mark.parametrize("kind", [*FORMATS, "wv"])
def test_a_genre_is_kept_replaced_or_joined_and_can_be_restored(tmp_path, kind):
    path = song(tmp_path / f"a.{kind}", genre="Jazz")
    assert tagged(path) is Write.KEPT
    assert ffmpeg_tags(tagged(path, Existing.OVERWRITE, "ヒップホップ"))["genre"] == "ヒップホップ"
    copy = tagged(path, Existing.MERGE)
    assert ffmpeg_tags(copy)["genre"].replace("; ", ";") == "Jazz;Hip-Hop"
    assert tagged(copy, Existing.MERGE) is Write.UNCHANGED


@pytest.mark.parametrize("kind", layouts.KINDS)
def test_restoring_a_file_that_had_no_tags_gives_back_its_bytes(tmp_path, kind):
    path = bare(tmp_path, kind)
    assert round_trip(path) == path.read_bytes()


@pytest.mark.parametrize("genre", [None, "Jazz"])
@pytest.mark.parametrize("kind", FORMATS)
def test_restoring_a_tagged_file_gives_back_its_bytes(tmp_path, kind, genre):
    path = song(tmp_path / f"a.{kind}", genre=genre, seconds=0.3)
    assert round_trip(path, Existing.OVERWRITE, fields=EVERY_FIELD) == path.read_bytes()


def test_values_that_lay_apart_return_to_their_places(tmp_path):
    audio = mutagen.File(path := bare(tmp_path, "flac"))
    audio.tags.extend([("GENRE", "Folk"), ("TITLE", "Tune"), ("genre", "Jazz"), ("DATE", "1999")])
    audio.save()
    assert round_trip(path, Existing.OVERWRITE) == path.read_bytes()


@pytest.mark.parametrize(("kind", "name"), [("m4a", "a.mp3"), ("mp3", "a.wav"), ("flac", "a")])
def test_the_content_chooses_the_writer(tmp_path, kind, name):
    path = song(tmp_path / name, kind=kind)
    copy, _ = libraries.tagged(path)
    assert ffmpeg_tags(copy)["genre"] == "Hip-Hop"
    assert decoded(copy) == decoded(path)


@pytest.mark.parametrize("version", [2, 3, 4])
def test_id3_keeps_its_version_and_frames_that_no_library_understands(tmp_path, version):
    title, unknown, comment = (
        (b"TT2", b"XYZ", b"COM") if version == 2 else (b"TIT2", b"XYZW", b"COMM")
    )
    frames = frame(title, b"\0Song") + frame(unknown, b"\1\2\3") + frame(comment, b"\x09junk")
    path = with_id3(bare(tmp_path), version, frames + frame(title, b"\0Again") + bytes(30))
    copy = tagged(path, name="Хип-хоп")
    assert copy.read_bytes()[3] == version
    assert frames in copy.read_bytes()
    assert ffmpeg_tags(copy)["genre"] == "Хип-хоп"
    assert round_trip(path) == path.read_bytes()


@pytest.mark.parametrize(
    ("version", "flags", "encode"),
    [
        (3, 0x80, lambda frames: frames.replace(b"\xff", b"\xff\0")),
        (3, 0x40, lambda frames: b"\0\0\0\6" + bytes(6) + frames),
        (4, 0x40, lambda frames: b"\0\0\0\6\1\0" + frames),
        (4, 0, lambda frames: frames),
    ],
    ids=["unsynchronised", "extended-2.3", "extended-2.4", "itunes-sizes"],
)
def test_unusual_id3_encodings_keep_their_picture(tmp_path, version, flags, encode):
    frames = frame(b"APIC", b"\0image/jpeg\0\3\0" + PICTURE) + frame(b"TIT2", b"\0Song")
    tags = tiny(libraries.tagged(with_id3(bare(tmp_path), version, encode(frames), flags))[0])
    assert (tags.genre, tags.title, tags.images.any.data) == ("Hip-Hop", "Song", PICTURE)


@pytest.mark.parametrize(("number", "genres"), [(255, []), (8, ["Jazz"])])
def test_id3v1_is_respected_kept_and_not_hidden(tmp_path, number, genres):
    path = bare(tmp_path)
    old = b"TAG" + b"Old title".ljust(30) + b"Old artist".ljust(94, b"\0") + bytes([number])
    path.write_bytes(path.read_bytes() + old)
    assert read_tags(path).genres == genres
    copy = tagged(path, Existing.OVERWRITE)
    assert copy.read_bytes().endswith(old)
    assert (ffmpeg_tags(copy)["title"], ffmpeg_tags(copy)["genre"]) == ("Old title", "Hip-Hop")
    assert round_trip(path, Existing.OVERWRITE) == path.read_bytes()


def test_other_atoms_keep_their_bytes_and_their_order(tmp_path):
    odd = atom(b"stik", b"\0\1", 21) + atom(b"covr", b"BM" + bytes(60), 27)
    odd += atom(b"\xa9wrt", b"First") + atom(b"\xa9nam", b"Tune") + atom(b"\xa9wrt", b"Second")
    path = saved(tmp_path, "m4a", layouts.with_user_data(M4A, layouts.item_list(odd)))
    assert odd in libraries.tagged(path, fields=EVERY_FIELD)[0].read_bytes()
    assert round_trip(path, fields=EVERY_FIELD) == path.read_bytes()


def test_wma_attributes_keep_their_order_and_a_listed_genre_stays_a_list(tmp_path):
    audio = mutagen.File(path := bare(tmp_path, "wma"))
    audio["WM/Composer"], audio["WM/Genre"] = ["One", "Two", "Three"], ["Folk", "Jazz"]
    audio["WM/Track"] = [asf.ASFDWordAttribute(3)]
    audio.save()
    copy = tagged(path, Existing.MERGE)
    assert tag_lib(copy)["composer"] == tag_lib(path)["composer"]
    assert tag_lib(copy)["genre"] == ["Folk", "Jazz", "Hip-Hop"]
    before, after = (
        [pair for pair in mutagen.File(file).tags if not re.match("WM/Genre|EARMARK", pair[0])]
        for file in (path, copy)
    )
    assert after == before
    assert round_trip(path, Existing.MERGE) == path.read_bytes()
    assert round_trip(path, Existing.OVERWRITE, fields=EVERY_FIELD) == path.read_bytes()


@pytest.mark.parametrize(
    "flags", ["empty_moov", "empty_moov+default_base_moof", "dash+global_sidx"]
)
def test_a_fragmented_mp4_keeps_a_valid_seek_index(tmp_path, flags):
    options = {"movflags": flags, "frag_duration": "250000"}
    path = sounds.write(
        tmp_path / "a.m4a", sounds.melody(1), kind="mp4", codec="aac", options=options
    )
    copy = tagged(path)
    assert decoded(copy) == decoded(path)
    content = copy.read_bytes()
    index = dict(boxes(dict(boxes(content))[b"mfra"]))[b"tfra"]
    offsets = [offset for _, offset in struct.iter_unpack(">QQ3x", index[16:])]
    assert len(offsets) > 2
    assert {content[offset + 4 : offset + 8] for offset in offsets} == {b"moof"}


def test_audio_behind_the_tags_of_an_mp4_is_still_found(tmp_path):
    path = tmp_path / "a.m4a"
    with (
        av.open(io.BytesIO(M4A)) as source,
        av.open(path, "w", options={"movflags": "faststart"}) as out,
    ):
        stream = out.add_stream_from_template(source.streams.audio[0])
        for packet in filter(lambda packet: packet.size, source.demux()):
            packet.stream = stream
            out.mux(packet)
    assert path.read_bytes().index(b"moov") < path.read_bytes().index(b"mdat")
    assert decoded(tagged(path)) == decoded(path)
    assert audio_digest(path) == audio_digest(bare(tmp_path.parent, "m4a"))


@pytest.mark.parametrize(
    ("kind", "keys"),
    [
        ("mp3", ["TBPM", "TKEY", "TMOO"]),
        ("flac", ["BPM", "INITIALKEY", "MOOD"]),
        ("m4a", ["tmpo", "----:com.apple.iTunes:initialkey", "----:com.apple.iTunes:MOOD"]),
        ("wma", ["WM/BeatsPerMinute", "WM/InitialKey", "WM/Mood"]),
    ],
)
def test_tempo_key_and_mood_go_into_the_standard_tags(tmp_path, kind, keys):
    copy, _ = libraries.tagged(song(tmp_path / f"a.{kind}"), fields=EVERY_FIELD)
    tags = mutagen.File(copy)
    values = [tags[key][0] for key in keys]
    assert [v.decode() if isinstance(v, bytes) else str(v) for v in values] == [
        "128",
        "F#m",
        "Calm",
    ]


def test_only_empty_fields_are_filled_and_no_tempo_is_zero(tmp_path):
    path = song(tmp_path / "a.flac", genre="Jazz", more={"bpm": "0", "key": "8A"})
    shown = tag_lib(tagged(path, fields=EVERY_FIELD))
    assert shown == tag_lib(path) | {"bpm": ["128"], "mood": ["Calm"], "earmark_mood": ["Calm"]}


@pytest.mark.parametrize("kind", layouts.KINDS)
def test_the_audio_digest_ignores_tags_and_tells_audio_apart(tmp_path, kind):
    path = bare(tmp_path, kind)
    digest = audio_digest(path)
    assert audio_digest(libraries.tagged(path, fields=EVERY_FIELD)[0]) == digest
    content = bytearray(path.read_bytes())
    content[len(content) // 2 if kind in ("m4a", "wma") else -5] ^= 1
    assert audio_digest(saved(tmp_path, kind, content)) not in ("", digest)


def test_a_copy_that_would_hide_a_field_is_never_accepted(tmp_path, monkeypatch):
    monkeypatch.setattr(Container, "hides", False)
    with pytest.raises(TagError, match="its title tag would not survive"):
        libraries.tagged(saved(tmp_path, "mp3", MP3 + id3v1(b"Tune")))


def test_an_undo_survives_another_editors_conversion_of_the_tag(tmp_path):
    path = saved(tmp_path, "mp3", id3v2(frame(b"TCO", b"\0Jazz"), 2) + MP3)
    copy, edit = libraries.tagged(path, Existing.OVERWRITE)
    id3.ID3(copy).save(v2_version=4)
    assert tag_lib(restored(copy, edit)) == {"genre": ["Jazz"]}


def test_the_id3v1_copy_that_the_last_release_made_goes_with_an_undo(tmp_path):
    original = MP3 + id3v1("Песня".encode())
    title = frame(b"TIT2", b"\0" + "Песня".encode() + b"\0")
    path = saved(tmp_path, "mp3", id3v2(frame(b"TCON", b"\0Rock") + title) + original)
    assert restored(path, Edit({}, {"GENRE": ["Rock"]})).read_bytes() == original


def test_ogg_pages_stay_in_sequence_when_the_comments_need_another(tmp_path):
    audio = mutagen.File(path := bare(tmp_path, "opus"))
    audio["lyrics"] = "x" * 64_950
    pages = [OggPage(file) for file in [io.BytesIO(path.read_bytes())] * 3]
    pages[1].packets = [b"OpusTags" + audio.tags.write(framing=False)]
    path.write_bytes(b"".join(page.write() for page in pages))
    file = io.BytesIO(tagged(path).read_bytes())
    assert [OggPage(file).sequence for _ in range(4)] == [0, 1, 2, 3]


def test_a_cut_off_file_is_tagged_or_refused_for_that_reason(tmp_path):
    ogg = song(tmp_path / "a.ogg", seconds=3, more={"lyrics": "0" * 20_000}).read_bytes()
    assert (
        ffmpeg_tags(libraries.tagged(saved(tmp_path, "ogg", ogg[:-100]))[0])["genre"] == "Hip-Hop"
    )
    for kind, content in {
        "ogg": ogg[:5000],
        "m4a": M4A[:-9],
        "dsf": layouts.bare("dsf")[:-9],
    }.items():
        with pytest.raises(TagError, match="it is cut off"):
            libraries.tagged(saved(tmp_path, kind, content))


@pytest.mark.parametrize("size", [0, 0xFFFFFFFF, 1 << 20, 1000])
def test_tags_never_become_sound_in_a_wav_whose_length_is_wrong(tmp_path, size):
    path = bare(tmp_path, "wav")
    content = path.read_bytes()
    path.write_bytes(content[:40] + struct.pack("<I", size) + content[44:])
    copy, _ = libraries.tagged(path)
    assert copy.read_bytes().endswith(path.read_bytes()[36:])
    assert ffmpeg_tags(copy)["genre"] == "Hip-Hop"


def test_a_wavs_size_stays_when_its_tag_lies_beyond_it(tmp_path):
    wav = layouts.bare("wav")
    path = saved(tmp_path, "wav", wav + chunk(b"id3 ", id3v2(TIT2=b"Tune")))
    assert libraries.tagged(path)[0].read_bytes().startswith(wav)


def test_an_mp3_that_starts_mid_frame_is_tagged(tmp_path):
    path = bare(tmp_path)
    path.write_bytes(path.read_bytes()[500:])
    assert str(id3.ID3(libraries.tagged(path)[0])["TCON"]) == "Hip-Hop"


def test_a_vorbis_comment_in_a_code_page_is_not_mangled(tmp_path):
    path = song(tmp_path / "a.flac")
    path.write_bytes(path.read_bytes().replace("Första".encode(), b"F\xf6rsta "))
    assert b"title=F\xf6rsta " in libraries.tagged(path)[0].read_bytes()


def test_a_format_without_tags_is_refused(tmp_path):
    with pytest.raises(TagError, match="writes no tags"):
        tagged(sounds.write(tmp_path / "a.au", sounds.melody(1)))


@pytest.mark.parametrize("kind", [*FORMATS, "wv"])
def test_damaged_headers_give_a_tag_error_or_a_sound_copy(tmp_path, kind):
    path = song(tmp_path / f"a.{kind}", seconds=0.3)
    content, chance, written = path.read_bytes(), random.Random(kind), 0
    for _ in range(40):
        damaged = bytearray(content)
        damaged[chance.randrange(-200, 200)] = chance.randrange(256)
        path.write_bytes(damaged)
        try:
            copy, _ = libraries.tagged(path, Existing.OVERWRITE)
        except TagError:
            continue
        assert read_tags(copy).genres == ["Hip-Hop"]
        written += 1
    assert written or kind in ("ogg", "opus")  # whose checksums let no damage pass


def test_half_a_second_of_other_audio_changes_a_long_files_digest(tmp_path):
    content = bytearray(sounds.write(tmp_path / "b.wav", [sounds.tone(440, 20)] * 2).read_bytes())
    digest = audio_digest(tmp_path / "b.wav")
    assert audio_digest(libraries.tagged(tmp_path / "b.wav")[0]) == digest
    content[2_500_000 : 2_500_000 + 88_200] = bytes(88_200)
    assert audio_digest(saved(tmp_path, "wav", content)) != digest

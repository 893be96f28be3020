"""Tagged copies, judged by tinytag and FFmpeg."""

import random
import struct

import mutagen
import pytest
from mutagen import apev2, id3

from earmark.app.library.formats import read_tags
from earmark.app.library.formats.base import TagError
from earmark.app.library.plan import Existing, Policy, Write
from earmark.app.library.rewrite import make_copy
from earmark.app.library.spelling import Spelling
from tests import sounds
from tests.app.library.libraries import FORMATS, PICTURE, answer, decoded, ffmpeg_tags, song, tiny


def tagged(path, existing=Existing.KEEP, name=None):
    policy = Policy(Spelling({"hiphop": name} if name else {}), existing)
    plan = policy.plan(read_tags(path), answer())
    if isinstance(plan, Write):
        return plan
    make_copy(path, copy := path.with_name(f"tagged-{path.name}"), plan)
    return copy


def restored(copy, original):
    make_copy(copy, back := copy.with_name("restored"), read_tags(original).fields)
    return back


def bare(tmp_path, kind="mp3"):
    options = {"id3v2_version": "0"} if kind == "mp3" else {"fflags": "+bitexact"}
    return sounds.write(tmp_path / f"bare.{kind}", sounds.melody(1), options=options)


def seven_bits(number):
    return bytes(number >> shift & 0x7F for shift in (21, 14, 7, 0))


def with_id3(path, version, frames, flags=0):
    path.write_bytes(
        b"ID3" + bytes([version, 0, flags]) + seven_bits(len(frames)) + frames + path.read_bytes()
    )
    return path


def frame(name, body):
    return name + len(body).to_bytes(len(name)) + (b"\0\0" if len(name) == 4 else b"") + body


@pytest.mark.parametrize("kind", FORMATS)
def test_other_readers_see_the_genre_and_all_that_was_there(tmp_path, kind):
    path = song(tmp_path / f"a.{kind}")
    copy = tagged(path)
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
    assert ffmpeg_tags(restored(copy, path)) == ffmpeg_tags(path)


@pytest.mark.parametrize("kind", ["mp3", "wav", "aiff"])
def test_restoring_a_file_that_had_no_tags_gives_back_its_bytes(tmp_path, kind):
    path = bare(tmp_path, kind)
    assert restored(tagged(path), path).read_bytes() == path.read_bytes()


@pytest.mark.parametrize(("kind", "name"), [("m4a", "a.mp3"), ("mp3", "a.wav"), ("flac", "a")])
def test_the_content_chooses_the_writer(tmp_path, kind, name):
    path = song(tmp_path / name, kind=kind)
    copy = tagged(path)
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
    assert restored(copy, path).read_bytes() == path.read_bytes()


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
    tags = tiny(tagged(with_id3(bare(tmp_path), version, encode(frames), flags)))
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
    assert restored(copy, path).read_bytes() == path.read_bytes()


def test_a_genre_counts_wherever_it_is_kept(tmp_path):
    numbered = with_id3(bare(tmp_path), 3, frame(b"TCON", b"\0(8)"))
    assert read_tags(numbered).genres == ["Jazz"]
    in_front = with_id3(bare(tmp_path, "flac"), 3, frame(b"TCON", b"\0Jazz"))
    assert read_tags(in_front).genres == ["Jazz"]
    ape = apev2.APEv2()
    ape["Genre"] = "Jazz"
    ape.save(path := bare(tmp_path))
    assert read_tags(path).genres == ["Jazz"]


def test_a_blank_genre_is_empty(tmp_path):
    path = with_id3(bare(tmp_path), 3, frame(b"TCON", b"\0 "))
    assert tiny(tagged(path)).genre == "Hip-Hop"


def test_a_wav_info_list_counts_and_keeps_its_code_page(tmp_path):
    path = bare(tmp_path, "wav")
    info = b"INFO" + b"INAM\5\0\0\0caf\xe9\0\0" + b"IGNR\x08\0\0\0Vari\xe9t\xe9\0"
    body = path.read_bytes()[8:] + b"LIST" + struct.pack("<I", len(info)) + info
    path.write_bytes(b"RIFF" + struct.pack("<I", len(body)) + body)
    assert read_tags(path).genres == ["Variété"]
    copy = tagged(path, Existing.OVERWRITE)
    assert b"caf\xe9" in copy.read_bytes()
    assert str(mutagen.File(copy)["TCON"]) == "Hip-Hop"
    assert restored(copy, path).read_bytes() == path.read_bytes()


@pytest.mark.parametrize("size", [0, 0xFFFFFFFF, 1 << 20, 1000])
def test_tags_never_become_sound_in_a_wav_whose_length_is_wrong(tmp_path, size):
    path = bare(tmp_path, "wav")
    content = path.read_bytes()
    path.write_bytes(content[:40] + struct.pack("<I", size) + content[44:])
    copy = tagged(path)
    assert copy.read_bytes().endswith(path.read_bytes()[36:])
    assert ffmpeg_tags(copy)["genre"] == "Hip-Hop"


def test_an_mp3_that_starts_mid_frame_is_tagged(tmp_path):
    path = bare(tmp_path)
    path.write_bytes(path.read_bytes()[500:])
    assert str(id3.ID3(tagged(path))["TCON"]) == "Hip-Hop"


def test_a_vorbis_comment_in_a_code_page_is_not_mangled(tmp_path):
    path = song(tmp_path / "a.flac")
    path.write_bytes(path.read_bytes().replace("Första".encode(), b"F\xf6rsta "))
    with pytest.raises(TagError, match="title tag is not UTF-8"):
        tagged(path)


def test_a_format_without_tags_is_refused(tmp_path):
    with pytest.raises(TagError, match="writes no tags"):
        tagged(sounds.write(tmp_path / "a.au", sounds.melody(1)))


@pytest.mark.parametrize("kind", FORMATS)
def test_damaged_headers_give_a_tag_error_or_a_sound_copy(tmp_path, kind):
    path = song(tmp_path / f"a.{kind}", seconds=0.3)
    content, chance, written = path.read_bytes(), random.Random(kind), 0
    for _ in range(40):
        damaged = bytearray(content)
        damaged[chance.randrange(-200, 200)] = chance.randrange(256)
        path.write_bytes(damaged)
        try:
            copy = tagged(path, Existing.OVERWRITE)
        except TagError:
            continue
        assert read_tags(copy).genres == ["Hip-Hop"]
        written += 1
    assert written or kind in ("ogg", "opus")  # whose checksums let no damage pass

"""Values and records that other programs keep, and the names under which they look for ours."""

import base64

import mediafile
import mutagen
import pytest
from mutagen import id3, mp4

from earmark.app.library.names import KeyNotation
from earmark.app.library.scan.reading import read_tags
from earmark.app.library.writing.copying import make_copy
from earmark.app.library.writing.plan import Existing, Write
from tests.app.library import layouts, libraries
from tests.app.library.layouts import apev2, box, id3v2
from tests.app.library.readers import tag_lib
from tests.app.library.writing.copies import M4A, MP3, bare, round_trip, saved

KINDS = ["mp3", "wav", "flac", "opus", "wv", "m4a", "wma"]  # one of each kind of tag, and more
RECORD = base64.b64encode(b'{"key": "3A", "source": "a DJ program"}').decode()


def with_item(tmp_path, kind, name, text):
    """Return a file to which mutagen gave one free-form item."""
    audio = mutagen.File(path := bare(tmp_path, kind))
    if audio.tags is None:
        audio.add_tags()
    if isinstance(audio.tags, id3.ID3):
        audio.tags.add(id3.TXXX(encoding=3, desc=name, text=text))
    elif kind == "m4a":
        audio[f"----:com.apple.iTunes:{name}"] = [mp4.MP4FreeForm(text.encode())]
    else:
        audio[name] = [text]
    audio.save()
    return path


def item(path, name):
    """Return a free-form item's text, as mutagen finds it under exactly this name."""
    tags = mutagen.File(path).tags
    key = {"m4a": f"----:com.apple.iTunes:{name}"}.get(path.suffix[1:], name)
    value = tags[f"TXXX:{name}" if isinstance(tags, id3.ID3) else key][0]
    return value.decode() if isinstance(value, bytes) else str(value)


@pytest.mark.parametrize("existing", [Existing.KEEP, Existing.OVERWRITE])
@pytest.mark.parametrize("kind", KINDS)
def test_a_dj_programs_record_is_no_key_and_keeps_its_bytes(tmp_path, kind, existing):
    path = with_item(tmp_path, kind, "KEY", RECORD)
    copy, edit = libraries.tagged(path, existing, fields=("key",))
    assert item(copy, "KEY") == RECORD
    assert mediafile.MediaFile(copy).initial_key == "F#m"
    assert read_tags(copy).fields == {"INITIALKEY": ["F#m"]}
    assert libraries.restored(copy, edit).read_bytes() == path.read_bytes()


def test_another_programs_atom_stays_that_programs(tmp_path):
    def atom(name, text):
        parts = box(b"mean", bytes(4) + b"com.mixedinkey.mixedinkey") + box(
            b"name", bytes(4) + name
        )
        return box(b"----", parts + box(b"data", (1).to_bytes(4) + bytes(4) + text))

    record = atom(b"key", RECORD.encode())
    tags = layouts.item_list(record + atom(b"bpm", b"69"))
    path = saved(tmp_path, "m4a", layouts.with_user_data(M4A, tags))
    content = libraries.tagged(path, Existing.OVERWRITE, fields=("bpm", "key"))[0].read_bytes()
    assert record + atom(b"bpm", b"128") in content


def test_a_new_tag_carries_a_record_and_another_name_as_they_are(tmp_path):
    path = saved(tmp_path, "mp3", MP3 + apev2({"KEY": RECORD.encode(), "TEMPO": b"69"}))
    copy, _ = libraries.tagged(path)
    assert (item(copy, "KEY"), item(copy, "TEMPO")) == (RECORD, "69")
    assert not {"TKEY", "TBPM"} & set(id3.ID3(copy))
    assert round_trip(path) == path.read_bytes()


@pytest.mark.parametrize(
    ("field", "name", "old", "new"),
    [
        ("bpm", "TEMPO", "69", "128"),
        ("bpm", "TBPM", "69.5", "128"),
        ("key", "Key", "3A", "F#m"),
        ("key", "TKEY", "Bb minor", "F#m"),
        ("mood", "TMOO", "Angry", "Calm"),
    ],
)
@pytest.mark.parametrize("kind", KINDS)
def test_a_value_under_another_name_is_kept_or_replaced_there(
    tmp_path, kind, field, name, old, new
):
    path = with_item(tmp_path, kind, name, old)
    assert libraries.tagged(path, fields=(field,))[0] is Write.KEPT
    copy, _ = libraries.tagged(path, Existing.OVERWRITE, fields=(field,))
    assert item(copy, name) == new
    assert set(tag_lib(copy)["initialkey" if field == "key" else field]) == {new}


@pytest.mark.parametrize("text", ["0 Bpm", "0.00 BPM", "000bpm", "0,0", "BPM: 0", "0 уд/мин", "-"])
def test_a_zero_with_a_unit_is_no_tempo(tmp_path, text):
    path = with_item(tmp_path, "flac", "BPM", text)
    assert tag_lib(libraries.tagged(path, fields=("bpm",))[0])["bpm"] == ["128"]


@pytest.mark.parametrize("text", ["090", "0.5", "100 BPM", "fast"])
def test_any_other_text_is_the_owners_tempo(tmp_path, text):
    path = with_item(tmp_path, "flac", "BPM", text)
    assert libraries.tagged(path, fields=("bpm",))[0] is Write.KEPT


@pytest.mark.parametrize("kind", ["flac", "ogg", "opus", "wv"])
def test_the_key_is_where_picard_navidrome_and_beets_look(tmp_path, kind):
    copy, _ = libraries.tagged(bare(tmp_path, kind), fields=("key",))
    assert tag_lib(copy)["key"] == ["F#m"]
    assert mediafile.MediaFile(copy).initial_key == "F#m"


def test_the_mood_of_id3v2_3_is_in_picards_case_and_replaces_any_other(tmp_path):
    path = saved(tmp_path, "mp3", id3v2(TXXX=b"MOOD\0Angry") + MP3)
    copy, _ = libraries.tagged(path, Existing.OVERWRITE, fields=("mood",))
    assert item(copy, "mood") == "Calm"
    assert tag_lib(copy)["mood"] == ["Calm"]


@pytest.mark.parametrize("kind", KINDS)
def test_decimals_go_where_a_format_holds_them_and_are_written_once(tmp_path, kind):
    options = {"fields": ("bpm",), "bpm_decimals": True}
    copy, _ = libraries.tagged(bare(tmp_path, kind), **options)
    exact = {"mp3": "fBPM", "wav": "fBPM", "wma": "WM/BeatsPerMinute"}.get(kind, "BPM")
    assert item(copy, exact) == "127.9"
    if standard := {"mp3": "TBPM", "wav": "TBPM", "m4a": "tmpo"}.get(kind):
        assert str(mutagen.File(copy)[standard][0]) == "128"
    assert libraries.tagged(copy, Existing.OVERWRITE, **options)[0] is Write.UNCHANGED
    assert item(libraries.tagged(copy, Existing.OVERWRITE, fields=("bpm",))[0], exact) == "128"


@pytest.mark.parametrize("kind", KINDS)
def test_energy_is_where_dj_programs_keep_it_beside_their_record(tmp_path, kind):
    path = with_item(tmp_path, kind, "ENERGY", RECORD)
    assert not read_tags(path).fields
    make_copy(path, copy := tmp_path / f"b.{kind}", {"ENERGYLEVEL": ["7"]})
    assert (item(copy, "EnergyLevel"), item(copy, "ENERGY")) == ("7", RECORD)
    assert read_tags(copy).fields == {"ENERGYLEVEL": ["7"]}


def test_a_key_in_another_notation_is_replaced_under_both_names(tmp_path):
    first, _ = libraries.tagged(bare(tmp_path, "flac"), fields=("key",))
    options = {"fields": ("key",), "key_notation": KeyNotation.OPEN_KEY}
    shown = tag_lib(libraries.tagged(first, Existing.OVERWRITE, **options)[0])
    assert (shown["initialkey"], shown["key"]) == (["4m"], ["4m"])

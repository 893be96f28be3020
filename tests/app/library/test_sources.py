"""Several paths and playlists, as other programs and systems write them."""

import os
import unicodedata
from urllib.parse import quote

import pytest

from earmark.app.library.scan.sources import walk_all
from earmark.app.library.scan.walk import Kind
from earmark.models.errors import EarmarkError

NAMES = ["a b.mp3", "More/Café.mp3"]


@pytest.fixture
def music(tmp_path):
    (tmp_path / "More").mkdir()
    for name in [*NAMES, "unlisted.mp3"]:
        (tmp_path / name).touch()
    return tmp_path


def found(music, *paths, **options):
    files = walk_all([music / path for path in paths], **options)
    return [
        os.path.relpath(f.path, music).replace(os.sep, "/") for f in files if f.kind is Kind.AUDIO
    ]


def listed(music, content, name="set.m3u8", **options):
    (music / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return found(music, name, **options)


@pytest.mark.parametrize(
    "content",
    [
        "\ufeff#EXTM3U\r\n#EXTINF:30,A\r\na b.mp3\r\n\r\nMore\\Café.mp3\r\n",
        "\ufeffa b.mp3\r.\\more\\CAFÉ.MP3",
        '  "a b.mp3" \nMore/../More/Café.mp3\t\na b.mp3\n',
        unicodedata.normalize("NFD", "a b.mp3\nMore/Café.mp3"),
        "a%20b.mp3\nMore/Caf%C3%A9.mp3",
        *("a b.mp3\nMore\\Café.mp3".encode(e) for e in ("cp1252", "cp850", "utf-16", "utf-16-le")),
        "#EXTINF:1,Bj\xf6rk\na b.mp3\n".encode("latin-1") + "More/Café.mp3".encode(),
        "[playlist]\nFile1=a b.mp3\nTitle1=unlisted.mp3\nfile2=More/Café.mp3\nNumberOfEntries=2",
        '<?xml version="1.0"?><playlist><location>unlisted.mp3</location><trackList><track>\n'
        "<location>a%20b.mp3</location></track><track><location>More/Caf&#233;.mp3</location>",
        '<?wpl version="1.0"?><smil><media src="a b.mp3"/><media src="More\\Café.mp3"/></smil>',
    ],
)
def test_every_form_of_a_playlist_names_the_same_files(music, content):
    assert listed(music, content) == NAMES


def test_file_addresses_and_absolute_paths(music):
    first, second = ((music / name).as_uri() for name in NAMES)
    assert listed(music, f"{first}\n{second.replace('://', '://localhost')}") == NAMES
    assert listed(music, f"{first.replace('%20', ' ')}\n{music / NAMES[1]}") == NAMES


@pytest.mark.parametrize(("name", "page"), [("Звезда.mp3", "cp1251"), ("表の音楽.mp3", "cp932")])
def test_a_code_page_is_known_by_the_files_that_it_finds(music, name, page):
    (music / name).touch()
    assert listed(music, name.encode(page), "old.m3u") == [name]


def test_a_code_page_that_the_files_leave_open_must_be_named(music):
    for name in ("Señor.mp3", "Seńor.mp3"):
        (music / name).touch()
    content = b"Se\xf1or.mp3"
    assert listed(music, content, encoding="cp1250") == ["Seńor.mp3"]
    for name in ("crème.mp3", "crčme.mp3"):
        (music / name).touch()
    with pytest.raises(EarmarkError, match="Choose one with --encoding"):
        listed(music, b"cr\xe8me.mp3")


def test_names_that_look_like_comments_or_escapes_are_files(music):
    names = ["#1 Crush.mp3", "100%25.mp3", "100%.mp3"]
    for name in names:
        (music / name).touch()
    assert listed(music, f"# a comment\n{names[0]}\n{names[1]}") == names[:2]


def test_missing_entries_are_passed_on_and_the_network_is_not_looked_at(music):
    remote = [
        "http://radio.invalid/a.mp3",
        "smb://nas.invalid/a.mp3",
        "file://nas.invalid/a.mp3",
        "\\\\nas.invalid\\music\\a.mp3",
        quote("//nas.invalid/music/a.mp3", safe=""),
        "spotify:track:1",
    ]
    (music / "set.m3u").write_text("\n".join(["gone.mp3", "Q:\\Music\\a b.mp3", *remote]))
    assert [(f.kind, f.path) for f in walk_all([music / "set.m3u"])] == [
        (Kind.AUDIO, str(music / "gone.mp3")),
        (Kind.AUDIO, "Q:\\Music\\a b.mp3"),
        *((Kind.ADDRESS, address) for address in remote),
    ]


def test_what_several_paths_reach_comes_once_and_playlists_do_not_loop(music):
    (music / "set.m3u").write_text("unlisted.mp3\nMore/inner.m3u")
    (music / "More/inner.m3u").write_text("../set.m3u\n.")
    assert found(music, "set.m3u", "More", ".", "a b.mp3") == ["unlisted.mp3", *NAMES[::-1]]


def test_a_playlist_that_is_no_text_is_refused_by_name(music):
    with pytest.raises(EarmarkError, match=r"set\.m3u8: it is not a text file"):
        listed(music, b"ID3\x03\0" + bytes(range(256)))
    assert listed(music, b"") == []

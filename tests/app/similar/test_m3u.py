"""A playlist in real readers. Each test skips without its program."""

import os
import re
import shutil
import socket
import subprocess
import tempfile
from pathlib import Path
from urllib.parse import unquote_to_bytes

import pytest

from benchmarks.running import Program, wait_for
from earmark.app.library.similar.m3u import write_playlist
from earmark.app.library.similar.tracks import Neighbour
from tests import sounds

ORDINARY = ["Åse/夜 1.mp3", "a: b.mp3", "50% off.mp3"]
BEYOND_A_LINE = ["line\nevil.mp3", "wide\u2028evil.mp3", os.fsdecode(b"caf\xe9.mp3")]
MPD = """
music_directory "{0}"
db_file "{0}/.database"
bind_to_address "{0}/.socket"
zeroconf_enabled "no"
audio_output {{
  type "null"
  name "none"
}}
"""


@pytest.fixture
def music():
    """A folder that any user may read, with a path short enough for a socket."""
    with tempfile.TemporaryDirectory() as folder:
        os.chmod(folder, 0o755)
        yield Path(folder).resolve()


def program(name):
    return shutil.which(name) or pytest.skip(f"{name} is not installed")


def playlist(music, names):
    for name in ["evil.mp3", *names]:
        (music / name).parent.mkdir(exist_ok=True)
        sounds.write(music / name, sounds.tone(440, 0.3, 16000), 16000)
    tracks = [Neighbour(str(music / name), title="x\r\nevil.mp3", duration=1) for name in names]
    write_playlist(music / "set.m3u8", tracks)
    return music / "set.m3u8"


def test_no_title_or_name_adds_an_entry_or_hides_one(music):
    names = [*ORDINARY, *BEYOND_A_LINE, "#1.mp3"]
    lines = playlist(music, names).read_text("utf-8").splitlines()
    assert [line.startswith("#") for line in lines] == [True, *[True, False] * len(names)]


def test_paths_lead_from_the_folder_that_a_link_stands_for(music):
    (music / "deep/er").mkdir(parents=True)
    (music / "link").symlink_to(music / "deep/er")
    (music / "a.mp3").touch()
    write_playlist(music / "link/set.m3u8", [Neighbour(str(music / "a.mp3"))])
    assert (music / "link/set.m3u8").read_text("utf-8").splitlines()[-1] == "../../a.mp3"


def test_vlc_plays_every_entry(music):
    names = [*ORDINARY, *BEYOND_A_LINE]
    quiet = ["--intf=dummy", "--aout=dummy", "--no-metadata-network-access", "--ignore-config"]
    log = subprocess.run(
        [program("vlc"), "-vv", *quiet, "--play-and-exit", playlist(music, names)],
        capture_output=True,
        timeout=120,
        user="nobody" if os.geteuid() == 0 else None,  # VLC refuses root
    ).stderr.decode(errors="replace")
    opened = re.findall(r"`file://(\S+\.mp3)' successfully opened", log)
    assert [*map(unquote_to_bytes, opened)] == [os.fsencode(music / name) for name in names]


def test_mpd_loads_every_entry(music):
    names = [*ORDINARY, "#1.mp3"]
    playlist(music, names)
    (music / ".conf").write_text(MPD.format(music))
    command = [program("mpd"), "--no-daemon", "--stderr", str(music / ".conf")]
    with Program(command, music / ".log"), socket.socket(socket.AF_UNIX) as connection:
        wait_for(lambda: connection.connect_ex(str(music / ".socket")) == 0, "MPD")
        stream = connection.makefile("rw", encoding="utf-8")
        stream.readline()

        def ask(request):
            print(request, file=stream, flush=True)
            lines = []
            while (line := stream.readline().rstrip("\n")) != "OK":
                assert line[:3] not in ("", "ACK")
                lines.append(line)
            return lines

        wait_for(lambda: f"songs: {len(names) + 1}" in ask("stats"), "MPD's database")
        ask("load set.m3u8")
        assert [line[6:] for line in ask("playlistinfo") if line.startswith("file: ")] == names


def test_ffprobe_reads_every_entry(music):
    # FFmpeg knows a playlist only as a live stream, which it would watch for more entries.
    stream = ["-f", "hls", "-live_start_index", "0", "-m3u8_hold_counters", "2", "-count_packets"]
    names = ORDINARY[::2]
    command = [program("ffprobe"), "-v", "verbose", *stream, playlist(music, names)]
    probed = subprocess.run(command, capture_output=True, check=True, timeout=120)
    opened = re.findall(r"Opening '(.*\.mp3)'", probed.stderr.decode())
    assert opened == [str(music / name) for name in names]

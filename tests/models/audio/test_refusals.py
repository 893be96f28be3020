"""What is not usable audio gets its error code, within bounded memory, and opens nothing else."""

import os
import socket
import struct
import subprocess
import sys

import numpy as np
import pytest
import soundfile

from earmark.models.audio.recording import Recording
from earmark.models.errors import EarmarkError, ErrorCode
from tests.mutation import mutations
from tests.sounds import CODECS, melody, tone, write


def code_of(path, **limits):
    with pytest.raises(EarmarkError) as caught:
        Recording(path, **limits).excerpt()
    return caught.value.code


@pytest.mark.parametrize(
    "content",
    [
        b"",
        b"<html>404 Not Found</html>",
        b"\xff\xd8\xff\xe0" + np.random.default_rng(1).bytes(300_000),
        bytes(100_000),
        b"\xff" * 100_000,
        b"RIFF\0\0\0\0WAVE",
        b"ID3\3\0\0\0\0\0\0",
    ],
    ids=["empty", "web page", "picture", "zeros", "ones", "header only", "tag only"],
)
def test_what_is_not_audio_is_undecodable(tmp_path, content):
    (tmp_path / "a.mp3").write_bytes(content)
    assert code_of(tmp_path / "a.mp3") is ErrorCode.UNDECODABLE_AUDIO


def test_a_folder_or_a_pipe_is_refused_without_waiting(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    assert code_of(tmp_path) is code_of(tmp_path / "pipe") is ErrorCode.UNDECODABLE_AUDIO


@pytest.mark.parametrize("seconds", [2, 100])
@pytest.mark.parametrize("kind", ["zeros", "offset", "dither"])
def test_silence_is_silent(tmp_path, seconds, kind):
    count = 8000 * seconds
    dither = np.random.default_rng(0).triangular(-1, 0, 1, count).round()
    samples = {"zeros": np.zeros(count), "offset": np.full(count, 9000), "dither": dither}[kind]
    soundfile.write(tmp_path / "a.wav", samples.astype(np.int16), 8000)
    assert code_of(tmp_path / "a.wav") is ErrorCode.SILENT_AUDIO


@pytest.mark.parametrize(
    "template",
    [
        "#EXTM3U\n#EXT-X-TARGETDURATION:2\n#EXTINF:2,\n{}\n#EXT-X-ENDLIST\n",
        "ffconcat version 1.0\nfile '{}'\n",
    ],
    ids=["playlist", "concat"],
)
def test_a_file_cannot_make_the_decoder_open_another(tmp_path, monkeypatch, template):
    monkeypatch.chdir(tmp_path)
    target = write(tmp_path / "real.mp3", melody(2))
    with socket.create_server(("127.0.0.1", 0)) as listener:
        listener.setblocking(False)
        address = f"http://127.0.0.1:{listener.getsockname()[1]}/real.mp3"
        for name in (target.name, target, address):
            (tmp_path / "list.m3u8").write_text(template.format(name))
            assert code_of(tmp_path / "list.m3u8") is ErrorCode.UNDECODABLE_AUDIO
        with pytest.raises(BlockingIOError):
            listener.accept()


def test_the_length_limit_is_exact(tmp_path):
    path = write(tmp_path / "a.mp3", melody(5))
    assert Recording(path, max_seconds=5).duration == pytest.approx(5)
    assert code_of(path, max_seconds=4.5) is ErrorCode.AUDIO_TOO_LONG


def _days_of_flac(path):
    soundfile.write(path, np.zeros(3_600_000, np.int16), 1000, format="FLAC")
    path.write_bytes(48 * path.read_bytes())


def _wav_claiming(channels, rate):
    def make(path):
        content = write(path, tone(), kind="wav").read_bytes()
        path.write_bytes(content[:22] + struct.pack("<HI", channels, rate) + content[28:])

    return make


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the memory cap")
@pytest.mark.parametrize(
    ("make", "code"),
    [
        (_days_of_flac, "audio_too_long"),
        (_wav_claiming(1, 1), "undecodable_audio"),
        (_wav_claiming(1, 2_000_000_000), "undecodable_audio"),
        (_wav_claiming(500, 44100), "undecodable_audio"),
        (_wav_claiming(65535, 44100), "undecodable_audio"),
    ],
    ids=["two days", "1 Hz", "2 GHz", "500 channels", "65535 channels"],
)
def test_absurd_files_are_refused_under_a_gigabyte(tmp_path, make, code):
    make(tmp_path / "a")
    assert (tmp_path / "a").stat().st_size < 1_000_000
    script = (
        "import resource, sys; resource.setrlimit(resource.RLIMIT_AS, (1 << 30, 1 << 30))\n"
        "from earmark.models.audio.recording import EarmarkError, Recording\n"
        "try: Recording(sys.argv[1]).excerpt()\n"
        "except EarmarkError as error: print(error.code)"
    )
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    command = [sys.executable, "-c", script, tmp_path / "a"]
    assert subprocess.check_output(command, text=True, env=environment).strip() == code


@pytest.mark.parametrize("kind", CODECS)
def test_a_mutated_file_gives_finite_samples_or_an_error_code(tmp_path, kind):
    content = write(tmp_path / "a", melody(1.5, 16000), 16000, kind=kind).read_bytes()
    decoded = 0
    for mutant in mutations(content, 40):
        (tmp_path / "a").write_bytes(mutant)
        try:
            clips = Recording(tmp_path / "a").excerpt()
        except EarmarkError:
            continue
        assert all(np.isfinite(clip.samples).all() and not clip.silent for clip in clips)
        decoded += 1
    assert decoded > 0

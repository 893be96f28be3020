"""Every speed figure in one run: `python -m benchmarks.speed --data DATA`."""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import av
import numpy as np

from benchmarks import extractors, peers
from benchmarks.timing import compare, compare_timed, cpu_seconds
from earmark.models.analysis import analyse
from earmark.models.audio.recording import Recording
from earmark.models.networks.install import ensure_network
from earmark.models.options import ClassifyOptions
from earmark.models.settings import AnalysisSettings

_CLASSIC = ClassifyOptions(genre_model="genre-classic", instrument_model="instrument-classic")
_PARTS = ("peers", "length", "start", "service", "rescan")
_PEAK_MEMORY = """
import sys
from benchmarks.speed import peak_megabytes
print(peak_megabytes(sys.argv[1], timeline=sys.argv[2] == "True"))
"""


def write_mp3(path: Path, song: Path, repeats: int) -> Path:
    """Write the song's first 30 s, `repeats` times over, as 192 kb/s stereo at 44.1 kHz."""
    mono = Recording(song).read(0, 30).at(44_100)
    frame = av.AudioFrame.from_ndarray(np.stack([mono, np.roll(mono, 30)]), "fltp", "stereo")
    frame.sample_rate = 44_100
    with av.open(str(path), "w", options={"write_xing": "0", "id3v2_version": "0"}) as output:
        stream = output.add_stream("libmp3lame", 44_100, bit_rate=192_000)
        assert isinstance(stream, av.AudioStream)
        output.mux(stream.encode(frame) + stream.encode(None))
    path.write_bytes(repeats * path.read_bytes())
    return path


def peak_megabytes(path: str, *, timeline: bool) -> int:
    """Return this process's peak memory after a worker's warm-up and one analysis (Linux)."""
    from earmark.models.analysis import warm_up

    warm_up()
    analyse(path, ClassifyOptions(timeline=timeline))
    return int(Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0]) // 1024


def _peers(clip: Path, data: Path, folder: Path, repeats: int) -> None:
    print("| Work | Earmark | Peer | Its time | Median ratio |\n|---|---|---|---|---|")
    for work, options, peer, title in (
        ("Default genre + instrument, 30 s MP3", None, peers.MUSICNN, "musicnn, both networks"),
        ("The two classic models, 30 s MP3", _CLASSIC, peers.ESSENTIA, "Essentia MusicExtractor"),
    ):
        with peers.running(peer, folder, clip) as theirs:
            ours = partial(cpu_seconds, partial(analyse, clip, options))
            print(
                extractors.Row(work, title, compare_timed(ours, theirs, repeats=repeats)),
                flush=True,
            )
    for row in extractors.measure(data, repeats=repeats):
        print(row, flush=True)


def _length(clip: Path, song: Path, repeats: int) -> None:
    print("| Audio | CPU time | Against 30 s | Peak memory |\n|---|---|---|---|")
    for minutes, timeline in ((5, False), (60, False), (5, True), (15, True)):
        track = write_mp3(clip.with_name("long.mp3"), song, 2 * minutes)
        options = ClassifyOptions(timeline=timeline)
        long, short = (partial(analyse, path, options) for path in (track, clip))
        times = compare(short, long, repeats=1 if timeline else repeats)
        command = [sys.executable, "-c", _PEAK_MEMORY, str(track), str(timeline)]
        memory = subprocess.check_output(command, text=True).strip()
        title = f"{minutes} minutes{', timeline' if timeline else ''}"
        print(f"| {title} | {times.peer:.2f} s | {times.ratio:.1f}× | {memory} MB |", flush=True)


def _start(clip: Path, repeats: int) -> None:
    print("| Command | Wall time |\n|---|---|")
    earmark = Path(sys.executable).with_name("earmark")
    for title, arguments in (("--help", ["--help"]), ("classify", ["classify", str(clip)])):
        run = partial(subprocess.run, [str(earmark), *arguments], check=True, capture_output=True)
        median = statistics.median(_wall_seconds(run) for _ in range(repeats))
        print(f"| `earmark {title}` | {median:.2f} s |", flush=True)


def _wall_seconds(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def main() -> None:
    """Print the tables as Markdown."""
    settings = AnalysisSettings()
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, help="the folder of real audio")
    parser.add_argument("--only", action="append", choices=_PARTS, help="repeatable")
    parser.add_argument("--repeats", type=int, default=5, help="turns for each side")
    parser.add_argument("--peers", type=Path, default=settings.cache_dir / "peers")
    arguments = parser.parse_args()
    if not ensure_network(settings):
        parser.error("the pretrained network is needed: run `earmark models pull`")
    song, repeats = arguments.data / "samples" / "folk-song.ogg", arguments.repeats
    module = [sys.executable, "-m"]
    print(f"{os.cpu_count()} cores, load {os.getloadavg()[0]:.1f} before the run")
    with tempfile.TemporaryDirectory() as scratch:
        clip = write_mp3(Path(scratch, "clip.mp3"), song, 1)
        parts: dict[str, Callable[[], object]] = {
            "peers": lambda: _peers(clip, arguments.data, arguments.peers, repeats),
            "length": lambda: _length(clip, song, repeats),
            "start": lambda: _start(clip, repeats),
            "service": lambda: subprocess.check_call(
                [*module, "benchmarks.service", "--data", arguments.data]
            ),
            "rescan": lambda: subprocess.check_call([*module, "benchmarks.rescan"]),
        }
        for name in arguments.only or _PARTS:
            print(flush=True)
            parts[name]()


if __name__ == "__main__":
    main()

"""Every speed figure in one run: `python -m benchmarks.speed --data DATA`.

`--only headline` measures just the default models against their peers, in about a minute
on a quiet machine.
"""

import argparse
import os
import resource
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
from benchmarks.running import EARMARK
from benchmarks.timing import compare, compare_timed, cpu_seconds
from earmark.models.analysis import analyse
from earmark.models.audio.recording import Recording
from earmark.models.networks.install import ensure_networks
from earmark.models.options import ClassifyOptions
from earmark.models.settings import AnalysisSettings

_CLASSIC = ClassifyOptions(genre_model="genre-classic", instrument_model="instrument-classic")
_ALL_TASKS = ClassifyOptions.model_validate({"tasks": ["all"]})
_PARTS = ("headline", "peers", "length", "tagging", "start", "service", "rescan")
_PEAK_MEMORY = """
import sys
from benchmarks.speed import peak_megabytes
print(peak_megabytes(sys.argv[1], timeline=sys.argv[2] == "True"))
"""
_LOOP = """
import sys
from pathlib import Path
from earmark.models.analysis import analyse
for path in sorted(Path(sys.argv[1]).iterdir()):
    analyse(path)
"""
_AGAINST_PEERS = "| Work | Earmark | Peer | Its time | Median ratio |\n|---|---|---|---|---|"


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


def _timer(path: Path, options: ClassifyOptions | None = None) -> Callable[[], float]:
    return partial(cpu_seconds, partial(analyse, path, options))


def _headline(clip: Path, folder: Path, repeats: int) -> None:
    def row(work: str, ours: Callable[[], float], peer: str, *theirs: Callable[[], float]) -> None:
        times = compare_timed(ours, lambda: sum(timer() for timer in theirs), repeats=repeats)
        print(extractors.Row(work, peer, times), flush=True)

    print(_AGAINST_PEERS)
    default = "Genre + instrument"
    with peers.running(peers.MUSICNN, folder, clip) as musicnn:
        row(default, _timer(clip), "Warm musicnn", musicnn)
        with peers.running(peers.ESSENTIA_TEMPO_KEY, folder, clip) as essentia:
            both = "Warm musicnn + Essentia's tempo and key"
            row("All five tasks", _timer(clip, _ALL_TASKS), both, musicnn, essentia)
    with peers.running(peers.MUSICNN_NETWORKS, folder, clip) as networks:
        row(default, _timer(clip), "musicnn's two networks alone", networks)


def _peers(clip: Path, data: Path, folder: Path, repeats: int) -> None:
    print(_AGAINST_PEERS)
    with peers.running(peers.ESSENTIA, folder, clip) as essentia:
        times = compare_timed(_timer(clip, _CLASSIC), essentia, repeats=repeats)
        print(extractors.Row("The two classic models, 30 s", "Essentia MusicExtractor", times))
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


def _tagging(clip: Path, tracks: int, repeats: int) -> None:
    """Compare a first `earmark tag` with a loop over `analyse`, each a program of its own."""
    library, content = clip.with_name("library"), clip.read_bytes()
    library.mkdir()
    with av.open(str(clip)) as container:
        frames = [packet.pos for packet in container.demux() if packet.size]
    for number in range(tracks):  # each starts at another frame, so that no two are duplicates
        (library / f"{number}.mp3").write_bytes((10 * content)[frames[number % len(frames)] :])

    def program(*command: str | Path) -> float:
        with tempfile.TemporaryDirectory() as empty:
            environment = os.environ | dict.fromkeys(peers.ONE_THREAD, "1")
            environment["EARMARK_DATA_DIR"] = empty
            before = _children_seconds()
            subprocess.run(command, check=True, capture_output=True, env=environment)
            return _children_seconds() - before

    loop = partial(program, sys.executable, "-c", _LOOP, library)
    tag = partial(program, *EARMARK, "tag", library, "--jobs", "1")
    times = compare_timed(loop, tag, repeats=max(1, repeats // 2))
    print("| Library | `earmark tag` | A loop | Median ratio |\n|---|---|---|---|")
    print(
        f"| {tracks} MP3s of 5 minutes | {times.peer:.1f} s | {times.ours:.1f} s "
        f"| {times.ratio:.2f}× |"
    )


def _children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def _start(clip: Path, repeats: int) -> None:
    print("| Command | Wall time | CPU time |\n|---|---|---|")
    for title, arguments in (("--help", ["--help"]), ("classify", ["classify", str(clip)])):
        run = partial(subprocess.run, [*EARMARK, *arguments], check=True, capture_output=True)
        before = _children_seconds()
        wall = statistics.median(_wall_seconds(run) for _ in range(repeats))
        cpu = (_children_seconds() - before) / repeats
        print(f"| `earmark {title}` | {wall:.2f} s | {cpu:.2f} s |", flush=True)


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
    parser.add_argument("--tracks", type=int, default=50, help="the size of the library to tag")
    parser.add_argument("--peers", type=Path, default=settings.cache_dir / "peers")
    arguments = parser.parse_args()
    if not ensure_networks(settings):
        parser.error("the pretrained networks are needed: run `earmark models pull`")
    song, repeats = arguments.data / "samples" / "folk-song.ogg", arguments.repeats
    module = [sys.executable, "-m"]
    print(f"{os.cpu_count()} cores, load {os.getloadavg()[0]:.1f} before the run")
    with tempfile.TemporaryDirectory() as scratch:
        clip = write_mp3(Path(scratch, "clip.mp3"), song, 1)
        parts: dict[str, Callable[[], object]] = {
            "headline": lambda: _headline(clip, arguments.peers, repeats),
            "tagging": lambda: _tagging(clip, arguments.tracks, repeats),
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

"""Every speed figure in one run: `python -m benchmarks.speed --data DATA --music MUSIC`.

`--only headline` times just the library job against Mixxx.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from pathlib import Path

from benchmarks import extractors
from benchmarks.speed import classify, library
from benchmarks.speed.audio import encoded
from earmark.models.networks.install import ensure_networks
from earmark.models.settings import AnalysisSettings

_PARTS = (
    *("headline", "tagging", "bytes", "release", "musicnn", "length", "memory", "start"),
    *("peers", "service", "rescan"),
)


def _extractors(data: Path, repeats: int) -> Iterator[str]:
    yield "| Work | Earmark | Peer | Its time | Median ratio |\n|---|---|---|---|---|"
    yield from map(str, extractors.measure(data, repeats=repeats))


def _module(name: str, *arguments: str | Path) -> list[str]:
    return [subprocess.check_output([sys.executable, "-m", name, *arguments], text=True)]


def _machine() -> str:
    about = Path("/proc/cpuinfo")
    wide = "with" if about.exists() and "avx512f" in about.read_text() else "without"
    return f"{os.cpu_count()} cores {wide} AVX-512, load {os.getloadavg()[0]:.1f} before the run"


def main() -> None:
    """Print the tables as Markdown."""
    settings = AnalysisSettings()
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, help="the folder of real audio")
    parser.add_argument("--music", type=Path, help="the folder that holds songs/songs.csv")
    parser.add_argument("--only", action="append", choices=_PARTS, help="repeatable")
    parser.add_argument("--repeats", type=int, default=3, help="turns for each side")
    parser.add_argument("--tracks", type=int, default=48, help="the size of the library to tag")
    parser.add_argument("--peers", type=Path, default=settings.cache_dir / "peers")
    arguments = parser.parse_args()
    names, repeats, peers = arguments.only or _PARTS, arguments.repeats, arguments.peers
    if not arguments.music and {"headline", "tagging"} & {*names}:
        parser.error("headline and tagging need whole songs: pass --music")
    if not ensure_networks(settings):
        parser.error("the pretrained networks are needed: run `earmark models pull`")
    song, kept = arguments.data / "samples" / "folk-song.ogg", settings.cache_dir / "benchmarks"
    clip = encoded(kept, song, "mp3", 30)
    print(_machine())
    with tempfile.TemporaryDirectory() as scratch:

        @cache
        def songs() -> list[Path]:
            listing = arguments.music / "songs" / "songs.csv"
            return library.gather(listing, arguments.tracks, Path(scratch, "songs"))

        parts: dict[str, Callable[[], Iterable[str]]] = {
            "headline": lambda: library.against_mixxx(songs(), peers, repeats),
            "tagging": lambda: library.cores(songs(), repeats),
            "bytes": lambda: library.bytes_read(song, kept),
            "release": lambda: classify.against_release(clip, kept, repeats),
            "musicnn": lambda: classify.against_musicnn(clip, peers, repeats),
            "length": lambda: classify.by_length(song, kept, repeats),
            "memory": lambda: classify.memory(song, kept),
            "start": lambda: classify.start(clip, 3 * repeats),
            "peers": lambda: _extractors(arguments.data, 3 * repeats),
            "service": lambda: _module("benchmarks.service", "--data", arguments.data),
            "rescan": lambda: _module("benchmarks.rescan"),
        }
        for name in names:
            print()
            for line in parts[name]():
                print(line, flush=True)


if __name__ == "__main__":
    main()

"""`earmark tag` on whole songs: against Mixxx, on one core and two, and the bytes that it reads."""

import csv
import shutil
import statistics
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from benchmarks import peers
from benchmarks.running import EARMARK
from benchmarks.speed.audio import FORMATS, encoded
from benchmarks.speed.commands import in_turns, median, ratio, run
from earmark.models.audio.recording import Recording
from earmark.models.threads import ONE_THREAD

_MIXXX = peers.Peer("mixxx", (("mixxx-analyzer",),), "")


def gather(listing: Path, count: int, folder: Path) -> list[Path]:
    """Copy `count` songs, evenly from all over a list, into `folder`."""
    with listing.open(encoding="utf-8", newline="") as file:
        paths = [listing.parent / row["path"] for row in csv.DictReader(file)]
    count = min(count, len(paths))
    folder.mkdir(exist_ok=True)
    return [Path(shutil.copy(paths[i * len(paths) // count], folder)) for i in range(count)]


def against_mixxx(songs: list[Path], peers_folder: Path, repeats: int) -> Iterator[str]:
    """Time every field against Mixxx's analyser, each a whole process with its start-up."""
    home = peers.interpreter(_MIXXX, peers_folder).parents[1]
    [analyser] = home.glob("lib/*/site-packages/mixxx_analyzer/bin/mixxx-analyzer")
    run(*_tag(songs[0])), run(analyser, "--json", songs[0])
    sides = [partial(run, *_tag(songs[0].parent)), partial(run, analyser, "--json", *songs)]
    ours, theirs = in_turns(sides, repeats)
    minutes = statistics.mean(Recording(song).duration for song in songs) / 60
    yield f"| {len(songs)} songs of {minutes:.1f} minutes | CPU a song | Wall time | CPU ratio |"
    yield "|---|---|---|---|"
    for name, costs in (("`earmark tag --fields all`", ours), ("Mixxx", theirs)):
        each, wall = median(costs) / len(songs), median(costs, "wall")
        yield f"| {name} | {each:.3f} s | {wall:.1f} s | {ratio(costs, ours):.2f}× |"


def cores(songs: list[Path], repeats: int) -> Iterator[str]:
    """Time one job against two, and a plain environment against one that limits the threads."""
    tag = _tag(songs[0].parent)
    run(*_tag(songs[0]))
    sides = [
        partial(run, *tag, "--jobs", "1"),
        partial(run, *tag, "--jobs", "2"),
        partial(run, *tag, "--jobs", "2", variables=ONE_THREAD),
    ]
    one, two, limited = in_turns(sides, repeats)
    yield f"| {len(songs)} songs | Median ratio |\n|---|---|"
    yield f"| `--jobs 1` against `--jobs 2`, wall time | {ratio(one, two, 'wall'):.2f}× |"
    yield f"| No thread variable against all set to 1, CPU time | {ratio(two, limited):.2f}× |"


def bytes_read(song: Path, folder: Path) -> Iterator[str]:
    """Count what a 5-minute file adds to the bytes that a run on a 5-second one reads."""
    yield "| 5 minutes | Size | Read by a first run | With `--write` |\n|---|---|---|---|"
    for ending in FORMATS:
        long, short = (encoded(folder, song, ending, seconds) for seconds in (300, 5))
        _read(short)
        more = [_read(long, *flags) - _read(short, *flags) for flags in ((), ("--write",))]
        sizes = " | ".join(f"{count / 1e6:.1f} MB" for count in (long.stat().st_size, *more))
        yield f"| {ending} | {sizes} |"


def _read(file: Path, *flags: str) -> int:
    with tempfile.TemporaryDirectory() as library:
        shutil.copy(file, library)
        forced = ("--min-confidence", "0") if flags else ()
        return run(*_tag(Path(library)), *flags, *forced).read


def _tag(path: Path) -> tuple[str | Path, ...]:
    return *EARMARK, "tag", path, "--fields", "all"

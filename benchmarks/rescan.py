"""Time `earmark tag` over a library that it has seen before: python -m benchmarks.rescan

One file is really analysed. The others are copies of it, entered into the index with its answer,
since analysing them would take hours and a rescan does not open them. They form albums of ten
tracks, each of which is pooled.
"""

import argparse
import os
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import psutil
import soundfile

from benchmarks.running import EARMARK
from earmark.app.library.answers import POOLED
from earmark.app.library.state.index import Index, stamp_of

_TRACKS, _ALBUMS = 10, 5  # of an album, and of an artist


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--files", type=int, default=50_000, help="the largest library")
    files = parser.parse_args().files
    print("| Unchanged files | Wall time | CPU time | Peak memory |\n|---:|---:|---:|---:|")
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch).resolve()
        first = track_path(folder, 0)
        soundfile.write(first, np.random.default_rng(0).uniform(-0.3, 0.3, 2000), 8000)
        _run(folder)
        made = 1
        for size in (files // 10, files):
            _add_copies(folder, first, range(made, size))
            made = size
            wall, cpu, memory, summary = _run(folder)
            if f"\n0 analysed, {size:,} remembered" not in summary:
                sys.exit(f"The rescan did not remember every file:\n{summary}")
            print(f"| {size:,} | {wall:.1f} s | {cpu:.1f} s | {memory / 1e6:.0f} MB |", flush=True)


def track_path(folder: Path, number: int) -> Path:
    """Return where a made-up library keeps its track of that number."""
    album = number // _TRACKS
    path = folder / f"music/Artist {album // _ALBUMS}/Album {album}/{number} A title.flac"
    path.parent.mkdir(parents=True, exist_ok=True)
    return path


def _add_copies(folder: Path, first: Path, numbers: range) -> None:
    content = first.read_bytes()
    with Index(folder / "data") as index:
        record = index.get(str(first))
        record.answers[POOLED] = record.answers[POOLED]._replace(
            in_scope=True
        )  # though it is noise
        assert record.tags
        for number in numbers:
            path = track_path(folder, number)
            path.write_bytes(content)
            tags = replace(record.tags, artist=path.parts[-3], album=path.parts[-2])
            index.put(str(path), record.rewritten(stamp_of(str(path)), tags, f"{number:064x}"))


def _run(folder: Path) -> tuple[float, float, int, str]:
    """Return the command's wall and CPU seconds, its peak resident bytes and its summary."""
    command = [*EARMARK, "tag", str(folder / "music"), "--report", str(folder / "report.csv")]
    env = os.environ | {"EARMARK_DATA_DIR": str(folder / "data")}
    began, spent, memory = time.perf_counter(), _childrens_cpu(), 0
    log = folder / "log"
    with log.open("w") as out, psutil.Popen(command, env=env, stdout=out, stderr=out) as run:
        while run.poll() is None:
            memory = max(memory, run.memory_info().rss)
            time.sleep(0.02)
    summary = log.read_text()
    if run.returncode:
        sys.exit(summary)
    return time.perf_counter() - began, _childrens_cpu() - spent, memory, summary


def _childrens_cpu() -> float:
    times = os.times()
    return times.children_user + times.children_system


if __name__ == "__main__":
    main()

"""Time `earmark similar` and `earmark playlist` in a large library: python -m benchmarks.similar

One file is really analysed. The others are copies of it, entered into the index with its answers
and with random vectors, lengths, tempi and keys, since a query does not open them.
"""

import argparse
import hashlib
import json
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import soundfile

from benchmarks.rescan import track_path
from benchmarks.running import EARMARK
from earmark.app.library.state.index import Index, stamp_of
from earmark.app.library.writing.formats.base import BPM, KEY
from earmark.models.labels.keys import KEYS

_TURNS = 3


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--files", type=int, default=100_000, help="the largest library")
    files = parser.parse_args().files
    print("| Tracks | Command | Wall time | CPU time | Peak memory |\n|---:|---|---:|---:|---:|")
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch).resolve()
        first = track_path(folder, 0)
        soundfile.write(first, np.random.default_rng(0).uniform(-0.3, 0.3, 2000), 8000)
        _run(folder, ["tag", str(first), "--fields", "all"])
        query = [str(first), "--library", str(folder / "music"), "--json"]
        route = [
            "--to",
            str(track_path(folder, 1)),
            "--output",
            str(folder / "a.m3u8"),
            "--harmonic",
        ]
        commands = {
            "similar": (["similar", *query], 10),
            "similar --no-scan": (["similar", *query, "--no-scan"], 10),
            "playlist --to --harmonic": (["playlist", *query, *route], 20),
        }
        made = 1
        for size in (files // 10, files):
            _add_copies(folder, first, range(made, size))
            made = size
            for title, (arguments, expected) in commands.items():
                wall, cpu, memory, output = min(_run(folder, arguments) for _ in range(_TURNS))
                if "Analysing" in output or output.count('"path"') != expected:
                    sys.exit(f"The index did not answer:\n{output}")
                figures = f"{wall:.2f} s | {cpu:.2f} s | {memory / 1e6:.0f} MB"
                print(f"| {size:,} | `{title}` | {figures} |", flush=True)


def _add_copies(folder: Path, first: Path, numbers: range) -> None:
    content, random = first.read_bytes(), np.random.default_rng(numbers.start)
    with Index(folder / "data") as index:
        [(model, vector, answers)] = index.execute(
            "SELECT model, vector, answers FROM vectors JOIN analyses USING (audio) LIMIT 1"
        )
        tags = index.get(str(first)).tags
        assert tags
        for page in range(numbers.start, numbers.stop, 5000):
            records, analyses, vectors = [], [], []
            for number in range(page, min(page + 5000, numbers.stop)):
                path, audio = track_path(folder, number), hashlib.sha256(b"%d" % number).hexdigest()
                path.write_bytes(content)
                fields = {BPM: [str(random.integers(70, 170))], KEY: [KEYS[random.integers(24)]]}
                own = replace(tags, fields=fields, artist=path.parts[-3], title=path.stem)
                stamp, stored = stamp_of(str(path)), json.dumps([*vars(own).values()])
                records.append((os.fsencode(path), stamp, True, stored, stamp, audio))
                analyses.append((audio, random.uniform(120, 360), answers))
                values = random.normal(size=len(vector) // 2)
                unit = (values / np.linalg.norm(values)).astype("<f2")
                vectors.append((audio, model, unit.tobytes()))
            index.execute_many("INSERT INTO records VALUES (?, ?, ?, ?, ?, ?)", records)
            index.execute_many("INSERT INTO analyses VALUES (?, ?, ?)", analyses)
            index.execute_many("INSERT INTO vectors VALUES (?, ?, ?)", vectors)


def _run(folder: Path, arguments: list[str]) -> tuple[float, float, int, str]:
    """Return the command's wall and CPU seconds, its peak resident bytes and its output."""
    env = os.environ | {"EARMARK_DATA_DIR": str(folder / "data")}
    began, log = time.perf_counter(), folder / "log"
    with log.open("wb") as out:
        run = subprocess.Popen([*EARMARK, *arguments], env=env, stdout=out, stderr=out)
        _, run.returncode, usage = os.wait4(run.pid, 0)
    wall, output = time.perf_counter() - began, log.read_text("utf-8")
    if run.returncode:
        sys.exit(output)
    return wall, usage.ru_utime + usage.ru_stime, 1024 * usage.ru_maxrss, output


if __name__ == "__main__":
    main()

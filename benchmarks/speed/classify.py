"""`earmark classify`: against release 0.2.0 and musicnn, by length and format, and its start."""

import io
import subprocess
import sys
import tarfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from benchmarks import peers
from benchmarks.running import EARMARK
from benchmarks.speed.audio import FORMATS, encoded, hour_long
from benchmarks.speed.commands import Cost, in_turns, median, ratio, run

_RELEASE = "5830978"
_CLIPS = 40
_TRACKS = 10
_PEAK_MEMORY = """
import sys
from earmark.models.threads import use_one_thread
use_one_thread()
from earmark.models.analysis import analyse, warm_up
from earmark.models.options import ClassifyOptions
if sys.argv[3] == "worker":
    warm_up()
analyse(sys.argv[1], ClassifyOptions.model_validate_json(sys.argv[2]))
print(int(open("/proc/self/status").read().partition("VmHWM:")[2].split()[0]) // 1024)
"""


def against_release(clip: Path, folder: Path, repeats: int) -> Iterator[str]:
    """Time a batch of clips, and a single one, with this checkout and with release 0.2.0."""
    home = folder / _RELEASE
    if not home.exists():
        packed = subprocess.check_output(
            ["git", "archive", _RELEASE], cwd=Path(__file__).parents[2]
        )
        with tarfile.open(fileobj=io.BytesIO(packed)) as archive:
            archive.extractall(home, filter="data")
    earlier = partial(run, variables={"PYTHONPATH": str(home)}, folder=home)
    yield "| `earmark classify` | CPU time | Release 0.2.0 | Median ratio |\n|---|---|---|---|"
    for count in (1, _CLIPS):
        sides = [partial(side, *_classify(clip, count)) for side in (run, earlier)]
        in_turns(sides, int(count == 1))  # warms the caches
        ours, theirs = in_turns(sides, repeats)
        times = f"{median(ours):.2f} s | {median(theirs):.2f} s | {ratio(theirs, ours):.2f}×"
        yield f"| {count} of 30 s | {times} |"


def against_musicnn(clip: Path, peers_folder: Path, repeats: int) -> Iterator[str]:
    """Time a further clip of one command against musicnn with its graphs built."""
    with peers.running(peers.MUSICNN, peers_folder, clip) as musicnn:
        musicnn(), run(*_classify(clip, 1))
        further = partial(_further, clip, _CLIPS // 2)
        ours, theirs = in_turns([further, lambda: Cost(musicnn(), 0, 0)], repeats)
    yield "| A further 30 s MP3 | Warm musicnn | Median ratio |\n|---|---|---|"
    yield f"| {median(ours):.3f} s | {median(theirs):.2f} s | {ratio(theirs, ours):.1f}× |"


def by_length(song: Path, folder: Path, repeats: int) -> Iterator[str]:
    """Time a further 5-minute file against a further 30 s clip, so that start-up hides nothing."""
    yield "| Format | 30 s | 5 minutes | Median ratio |\n|---|---|---|---|"
    for ending in FORMATS:
        files = [encoded(folder, song, ending, seconds) for seconds in (30, 300)]
        short, long = in_turns([partial(_further, file, _TRACKS) for file in files], repeats)
        times = f"{median(short):.3f} s | {median(long):.3f} s | {ratio(long, short):.2f}×"
        yield f"| {ending} | {times} |"


def memory(song: Path, folder: Path) -> Iterator[str]:
    """Measure the peak of one analysis of an hour, alone and after a worker's warm-up (Linux)."""
    hour = hour_long(folder, song)
    yield "| 60 minutes | Alone | In a worker |\n|---|---|---|"
    for options in (
        '{"tasks": "all"}',
        '{"tasks": "all", "listen": "whole"}',
        '{"timeline": true, "duration": 900}',
    ):
        command = [sys.executable, "-c", _PEAK_MEMORY, str(hour), options]
        alone, worker = (int(subprocess.check_output([*command, how])) for how in ("", "worker"))
        yield f"| `{options}` | {alone} MB | {worker} MB |"


def start(clip: Path, repeats: int) -> Iterator[str]:
    """Time the shortest commands."""
    yield "| Command | Wall time | CPU time |\n|---|---|---|"
    for title, command in (("--help", (*EARMARK, "--help")), ("classify", _classify(clip, 1))):
        run(*command)
        costs = [run(*command) for _ in range(repeats)]
        yield f"| `earmark {title}` | {median(costs, 'wall'):.2f} s | {median(costs):.2f} s |"


def _further(file: Path, count: int) -> Cost:
    """Return what one more file costs a command that has started."""
    many, one = run(*_classify(file, 1 + count)), run(*_classify(file, 1))
    return Cost((many.cpu - one.cpu) / count, (many.wall - one.wall) / count, 0)


def _classify(file: Path, count: int) -> tuple[str | Path, ...]:
    return *EARMARK, "classify", *[file] * count  # `classify` remembers nothing of a file

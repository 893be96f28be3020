"""The peers that cannot share our environment, each running in one of its own."""

import os
import subprocess
import sys
import venv
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

# Each line of input is a path; each line of output is the CPU time that `work` took on it.
_LOOP = """
import sys, time
for line in sys.stdin:
    began = time.process_time()
    work(line.rstrip("\\n"))
    print("seconds", time.process_time() - began, flush=True)
"""
_ONE_THREAD = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "TF_NUM_INTRAOP_THREADS",
    "TF_NUM_INTEROP_THREADS",
)


@dataclass(frozen=True)
class Peer:
    """A peer: the arguments of its `pip install` calls, and a script that defines `work`."""

    name: str
    installs: tuple[tuple[str, ...], ...]
    script: str


MUSICNN = Peer(
    "musicnn",
    (
        ("tensorflow-cpu==2.15.1", "librosa==0.9.2", "setuptools<80"),
        ("--no-deps", "musicnn==0.1.0"),
    ),
    """
from musicnn.extractor import extractor
def work(path):
    for model in ("MSD_musicnn", "MTT_musicnn"):
        extractor(path, model=model, extract_features=False)
""",
)
ESSENTIA = Peer(
    "essentia",
    (("essentia",),),
    """
from essentia.standard import MusicExtractor
work = MusicExtractor()
""",
)


def interpreter(peer: Peer, folder: Path) -> Path:
    """Return the peer's Python, installing it under `folder` the first time."""
    home = folder / peer.name
    python, installed = home / "bin" / "python", home / "installed"
    if not installed.exists():
        print(f"Installing {peer.name} into {home}", file=sys.stderr)
        venv.create(home, with_pip=True)
        for arguments in peer.installs:
            subprocess.run([python, "-m", "pip", "install", "--quiet", *arguments], check=True)
        installed.touch()
    return python


@contextmanager
def running(peer: Peer, folder: Path, audio: Path) -> Iterator[Callable[[], float]]:
    """Start the peer and yield its timer, which has it analyse `audio` once more."""
    home, python = folder / peer.name, interpreter(peer, folder)
    with (
        (home / "log").open("w") as log,
        subprocess.Popen(
            [python, "-c", peer.script + _LOOP],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=log,
            text=True,
            env=os.environ | dict.fromkeys(_ONE_THREAD, "1"),
        ) as process,
    ):

        def seconds() -> float:
            assert process.stdin
            assert process.stdout
            print(audio, file=process.stdin, flush=True)
            for line in process.stdout:
                if "seconds " in line:
                    return float(line.split()[-1])
            raise RuntimeError(f"{peer.name} stopped: see {home / 'log'}")

        yield seconds

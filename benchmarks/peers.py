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
ONE_THREAD = (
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


_MUSICNN_INSTALLS = (
    ("tensorflow-cpu==2.15.1", "librosa==0.9.2", "setuptools<80"),
    ("--no-deps", "musicnn==0.1.0"),
)
# musicnn's own `extractor` builds a graph and decodes the file on each call, which a service would
# not. Here both graphs are built once, and share one decode and one spectrogram.
_WARM_MUSICNN = """
import os
import tensorflow as tf
from musicnn import configuration, extractor, models

def load(name):
    with tf.Graph().as_default():
        with tf.name_scope("model"):
            patches = tf.compat.v1.placeholder(tf.float32, [None, 187, configuration.N_MELS])
            training = tf.compat.v1.placeholder(tf.bool)
            tags = tf.nn.sigmoid(models.define_model(patches, training, name, 50)[0])
        session = tf.compat.v1.Session()
        tf.compat.v1.train.Saver().restore(session, f"{os.path.dirname(models.__file__)}/{name}/")
    return lambda batch: session.run(tags, {patches: batch, training: False})

networks = [load("MSD_musicnn"), load("MTT_musicnn")]

def read(path):
    return extractor.batch_data(path, 187, 187)[0]

def work(path):
    batch, size = read(path), configuration.BATCH_SIZE
    for network in networks:
        for first in range(0, len(batch), size):
            network(batch[first : first + size])
"""

MUSICNN = Peer("musicnn", _MUSICNN_INSTALLS, _WARM_MUSICNN)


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
        (home / "log").open("a") as log,
        subprocess.Popen(
            [python, "-c", peer.script + _LOOP],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=log,
            text=True,
            env=os.environ | dict.fromkeys(ONE_THREAD, "1"),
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

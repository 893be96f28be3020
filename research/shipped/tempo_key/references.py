"""Essentia's and Mixxx's answers, each computed in an environment of its own and cached."""

import json
import subprocess
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from benchmarks.peers import Peer, interpreter
from earmark.models.labels.keys import parse_key
from earmark.models.settings import AnalysisSettings
from earmark.models.training.extraction import content_digest

# A peer's script defines `work`, which returns a tempo and a key for a path.
_LOOP = """
import json, sys
for path in sys.argv[1:]:
    print(json.dumps(work(path)), flush=True)
"""
_ESSENTIA = """
import essentia
essentia.log.infoActive = essentia.log.warningActive = False
from essentia.standard import KeyExtractor, MonoLoader, RhythmExtractor2013

def work(path):
    samples = MonoLoader(filename=path)()
    return {tempo}, {key}
"""
_MIXXX = """
import mixxx_analyzer

def work(path):
    found = mixxx_analyzer.analyze(path)
    return found.bpm, found.camelot
"""
PEERS = {
    "essentia-key": Peer(
        "essentia",
        (("essentia",),),
        _ESSENTIA.format(tempo=None, key="' '.join(KeyExtractor()(samples)[:2])"),
    ),
    "essentia-tempo": Peer(
        "essentia",
        (("essentia",),),
        _ESSENTIA.format(tempo="RhythmExtractor2013(method='degara')(samples)[0]", key="''"),
    ),
    "mixxx": Peer("mixxx", (("mixxx-analyzer",),), _MIXXX),
}
"""Essentia's `degara` is the quicker of its two beat trackers, and not its default."""


@dataclass(frozen=True)
class PeerAnswer:
    """A peer's answers for one file. None where it gave none."""

    bpm: float | None
    key: str | None


def peer_answers(name: str, paths: Sequence[Path], folder: Path | None = None) -> list[PeerAnswer]:
    """Return the answers of one of `PEERS`, which is installed under `folder` if it must run."""
    folder = folder or AnalysisSettings().cache_dir / "peers"
    cache = folder / f"{name}.jsonl"
    known = dict(map(json.loads, cache.read_text("utf-8").splitlines())) if cache.exists() else {}
    digests = [content_digest(path) for path in paths]
    if missing := {d: path for d, path in zip(digests, paths, strict=True) if d not in known}:
        python = interpreter(PEERS[name], folder)
        command = [str(python), "-c", PEERS[name].script + _LOOP, *map(str, missing.values())]
        with (
            subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as peer,
            cache.open("a", encoding="utf-8") as file,
        ):
            for digest, line in zip(missing, peer.stdout or (), strict=True):
                known[digest] = json.loads(line)
                print(json.dumps([digest, known[digest]]), file=file, flush=True)
    return [PeerAnswer(bpm or None, parse_key(key)) for bpm, key in map(known.__getitem__, digests)]

"""Essentia's tempo and key for a list of files, computed in its own environment and cached."""

import json
import subprocess
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from earmark.models.training.extraction import content_digest

# Reads one path a line.
_SCRIPT = """
import json, sys
import essentia
essentia.log.infoActive = essentia.log.warningActive = False
from essentia.standard import KeyExtractor, MonoLoader, RhythmExtractor2013
rhythm, tonality = RhythmExtractor2013(method="degara"), KeyExtractor()
for line in sys.stdin:
    samples = MonoLoader(filename=line.rstrip("\\n"))()
    tonic, mode, _ = tonality(samples)
    print(json.dumps([rhythm(samples)[0], f"{tonic} {mode}"]))
"""


@dataclass(frozen=True)
class PeerAnswer:
    """Essentia's answers for one file."""

    bpm: float
    key: str


def peer_answers(python: Path, paths: Sequence[Path], cache: Path) -> list[PeerAnswer]:
    """Run `RhythmExtractor2013` (degara) and `KeyExtractor` on the files that `cache` lacks."""
    known = json.loads(cache.read_text()) if cache.exists() else {}
    digests = [content_digest(path) for path in paths]
    missing = {d: path for d, path in zip(digests, paths, strict=True) if d not in known}
    if missing:
        listed = "".join(f"{path}\n" for path in missing.values())
        run = subprocess.run(
            [python, "-c", _SCRIPT], input=listed, stdout=subprocess.PIPE, text=True, check=True
        )
        known |= dict(zip(missing, map(json.loads, run.stdout.splitlines()), strict=True))
        cache.write_text(json.dumps(known))
    return [PeerAnswer(*known[digest]) for digest in digests]

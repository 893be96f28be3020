"""Print the tables of docs/tempo-key-mood.md."""

import argparse
from pathlib import Path

from benchmarks import peers
from earmark.models.settings import AnalysisSettings
from research.accuracy.tempo_key_mood import accuracy, cost, robustness
from research.shipped.corpus import Corpus

_PARTS = ("tempo", "key", "mood", "embedding", "steadiness", "cost")


def main() -> None:
    """Run the named parts, or all."""
    parser = argparse.ArgumentParser(
        prog="python -m research.accuracy.tempo_key_mood", description=__doc__
    )
    parser.add_argument("--data", type=Path, required=True, help="the folder of real audio")
    parser.add_argument("--only", action="append", choices=_PARTS, help="repeatable")
    parser.add_argument("--jobs", type=int, help="default: one per core")
    parser.add_argument("--peers", type=Path, default=AnalysisSettings().cache_dir / "peers")
    arguments = parser.parse_args()
    corpus = Corpus(arguments.data, arguments.jobs)

    def essentia() -> Path:
        return peers.interpreter(peers.ESSENTIA, arguments.peers)

    parts = {
        "tempo": lambda: accuracy.tempo(corpus, essentia()),
        "key": lambda: accuracy.key(corpus, essentia()),
        "mood": lambda: accuracy.mood(corpus),
        "embedding": lambda: accuracy.embedding(corpus),
        "steadiness": lambda: robustness.steadiness(corpus),
        "cost": lambda: cost.cost(corpus),
    }
    for name in arguments.only or _PARTS:
        print(f"\n## {name}\n")
        for cells in parts[name]():
            print("|", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main()

"""Print the tables about tempo and key of docs/accuracy.md."""

import argparse
from pathlib import Path

from earmark.models.errors import EarmarkError
from research.accuracy.tempo_key import clips, cost, robustness, songs
from research.shipped.corpus import Corpus

_PARTS = ("listening", "song-keys", "song-tempi", "tempo", "key", "steadiness", "cost")


def main() -> None:
    """Run the named parts, or all."""
    parser = argparse.ArgumentParser(
        prog="python -m research.accuracy.tempo_key", description=__doc__
    )
    parser.add_argument("--data", type=Path, required=True, help="the folder of real audio")
    parser.add_argument("--music", type=Path, help="the folder of the gathered genre lists")
    parser.add_argument("--only", action="append", choices=_PARTS, help="repeatable")
    parser.add_argument("--jobs", type=int, help="default: one per core")
    parser.add_argument("--peers", type=Path, help="where Essentia is installed for the clips")
    arguments = parser.parse_args()
    corpus = Corpus(arguments.data, arguments.jobs, gathered_music=arguments.music)
    parts = {
        "listening": songs.listening(corpus),
        "song-keys": songs.song_keys(corpus),
        "song-tempi": songs.song_tempi(corpus),
        "tempo": clips.tempo(corpus, arguments.peers),
        "key": clips.key(corpus, arguments.peers),
        "steadiness": robustness.steadiness(corpus),
        "cost": cost.cost(corpus),
    }
    for name in arguments.only or _PARTS:
        print(f"\n## {name}\n")
        try:
            for cells in parts[name]:
                print("|", " | ".join(cells), "|", flush=True)
        except EarmarkError as error:
            print(f"Left out. {error.detail}")


if __name__ == "__main__":
    main()

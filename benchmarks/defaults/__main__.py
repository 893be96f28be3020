"""Print the tables of the instrument models and the screens as Markdown."""

import argparse
from pathlib import Path

from threadpoolctl import threadpool_limits

from benchmarks.defaults import ablation, cards, mixes, out_of_scope, shortcuts, stability
from earmark.models.training.shipped.corpus import Corpus

PARTS = {
    "leads": cards.leads,
    "present": cards.present,
    "screens": cards.screens,
    "out-of-scope": out_of_scope.report,
    "stability": stability.report,
    "fusion-mixes": mixes.report,
    "ablation": ablation.report,
    "shortcuts": shortcuts.report,
}


def main() -> None:
    """Run the named parts, or all."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, help="the folder of real audio")
    parser.add_argument("--gathered", type=Path, help="the clips of instrument/more.csv")
    parser.add_argument("--only", action="append", choices=PARTS, help="repeatable")
    parser.add_argument("--jobs", type=int, help="default: one per core")
    arguments = parser.parse_args()
    corpus = Corpus(arguments.data, arguments.jobs, arguments.gathered)
    with threadpool_limits(1):
        for name in arguments.only or PARTS:
            print(f"\n## {name}\n")
            for line in PARTS[name](corpus):
                print(line, flush=True)


if __name__ == "__main__":
    main()

"""Rebuild the shipped artifacts from the labelled audio."""

import argparse
from pathlib import Path

from earmark.models.errors import EarmarkError
from earmark.models.store.artifact import SHIPPED
from earmark.models.training.report import figures_text
from research.shipped.corpus import Corpus
from research.shipped.plans import plans_by_name


def main() -> None:
    """Build the named models, or all."""
    plans = plans_by_name()
    parser = argparse.ArgumentParser(prog="make models", description=__doc__)
    parser.add_argument("data", type=Path, help="the folder with genre/ and instrument/")
    parser.add_argument("--gathered", type=Path, help="the clips of instrument/more.csv")
    parser.add_argument("--music", type=Path, help="the folder of the gathered genre lists")
    parser.add_argument("--only", action="append", choices=plans, help="repeatable")
    parser.add_argument("--jobs", type=int, help="default: one per core")
    parser.add_argument("--into", type=Path, default=SHIPPED, help="default: the package")
    arguments = parser.parse_args()
    corpus = Corpus(arguments.data, arguments.jobs, arguments.gathered, arguments.music)
    for name in arguments.only or plans:
        if name.startswith("_") and (arguments.into / name).exists():
            print(f"{name} is kept, as stored models rely on it. Use --into to build a copy.\n")
            continue
        try:
            card = plans[name].build(name, corpus, arguments.into)
        except EarmarkError as error:
            parser.error(error.detail)
        print(f"{card.name} {card.version}\n{figures_text(card.figures)}\n", flush=True)


if __name__ == "__main__":
    main()

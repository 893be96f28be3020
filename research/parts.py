"""The command line of a benchmark that prints several tables about the labelled audio."""

import argparse
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path

from threadpoolctl import threadpool_limits

from research.shipped.corpus import Corpus


def print_parts(
    description: str | None, parts: Mapping[str, Callable[[Corpus], Iterator[str]]]
) -> None:
    """Print the lines of the parts that the command line names, or of all."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--data", type=Path, required=True, help="the folder of real audio")
    parser.add_argument("--gathered", type=Path, help="the clips of instrument/more.csv")
    parser.add_argument("--music", type=Path, help="the folder of the gathered genre lists")
    parser.add_argument("--only", action="append", choices=parts, help="repeatable")
    parser.add_argument("--jobs", type=int, help="default: one per core")
    arguments = parser.parse_args()
    corpus = Corpus(arguments.data, arguments.jobs, arguments.gathered, arguments.music)
    with threadpool_limits(1):
        for name in arguments.only or parts:
            print(f"\n## {name}\n")
            for line in parts[name](corpus):
                print(line, flush=True)

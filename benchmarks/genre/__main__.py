"""Print the tables of docs/genre.md as Markdown."""

import argparse
from pathlib import Path

from threadpoolctl import threadpool_limits

from benchmarks.genre import albums, codecs, library, own_models, styles
from earmark.models.training.shipped.corpus import Corpus

PARTS = {
    "models": library.models,
    "sources": library.sources,
    "genres": library.genres,
    "gtzan": library.on_gtzan,
    "ceiling": library.ceiling,
    "albums": albums.report,
    "album-settings": albums.settings,
    "styles": styles.report,
    "codecs": codecs.report,
    "few-clips": own_models.few_clips,
    "unfamiliar": own_models.unfamiliar,
}


def main() -> None:
    """Run the named parts, or all."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, help="the folder of real audio")
    parser.add_argument("--only", action="append", choices=PARTS, help="repeatable")
    parser.add_argument("--jobs", type=int, help="default: one per core")
    arguments = parser.parse_args()
    corpus = Corpus(arguments.data, arguments.jobs)
    with threadpool_limits(1):
        for name in arguments.only or PARTS:
            print(f"\n## {name}\n")
            for line in PARTS[name](corpus):
                print(line, flush=True)


if __name__ == "__main__":
    main()

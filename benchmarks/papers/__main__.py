"""Print each paper's figures, ours under its protocol, and ours on unseen artists or sources."""

import argparse
from pathlib import Path

from threadpoolctl import threadpool_limits

from benchmarks.papers import contrast, nmf_bases, nmf_classifier, pictures, pursuit, ridges
from benchmarks.papers.corpus import Corpus
from earmark.models.errors import EarmarkError

PAPERS = {
    "spectral-contrast": contrast.report,
    "nmf-bases": nmf_bases.report,
    "matching-pursuit": pursuit.report,
    "wavelet-ridges": ridges.report,
    "nmf-classifier": nmf_classifier.report,
}


def main() -> None:
    """Print the tables as Markdown. Features are cached, so a second run only fits."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.papers", description=__doc__)
    parser.add_argument("--data", type=Path, required=True, help="the folder of real audio")
    parser.add_argument("--only", choices=PAPERS, action="append", help="one paper; repeatable")
    parser.add_argument("--jobs", type=int, help="processes that extract features; default: all")
    parser.add_argument(
        "--pictures", type=Path, help="also draw the pages' pictures in this folder"
    )
    arguments = parser.parse_args()
    corpus = Corpus(arguments.data, arguments.jobs)
    try:
        with threadpool_limits(1):
            for name in arguments.only or PAPERS:
                for block in (f"## {name}", *PAPERS[name](corpus)):
                    print(block, end="\n\n", flush=True)
                if arguments.pictures:
                    pictures.draw(name, corpus, arguments.pictures)
    except (EarmarkError, OSError) as error:
        parser.exit(1, f"{error}\n")


if __name__ == "__main__":
    main()

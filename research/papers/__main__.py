"""Print each paper's figures, ours under its protocol, and ours on unseen artists or sources."""

import argparse
from pathlib import Path

from threadpoolctl import threadpool_limits

from earmark.models.errors import EarmarkError
from research.papers import (
    contrast,
    nmf_bases,
    nmf_classifier,
    pictures,
    played_music,
    pursuit,
    reconstruction,
    ridges,
)
from research.papers.corpus import Corpus

PAPERS = {
    "spectral-contrast": {"features": contrast.features},
    "nmf-bases": {
        "features": nmf_bases.features,
        "gaussians": nmf_bases.gaussians,
        "ica": reconstruction.errors,
    },
    "matching-pursuit": {
        "six-groups": pursuit.six_groups,
        "two-groups": pursuit.two_groups,
        "features": pursuit.features,
    },
    "wavelet-ridges": {
        "features": ridges.features,
        "pitch": ridges.pitch,
        "played": played_music.transfer,
    },
    "nmf-classifier": {"variants": nmf_classifier.variants, "confusion": nmf_classifier.mistakes},
}
_EXPERIMENTS = {f"{paper}:{own}": run for paper in PAPERS for own, run in PAPERS[paper].items()}


def main() -> None:
    """Print the tables as Markdown. Features are cached, so a second run only fits."""
    parser = argparse.ArgumentParser(prog="python -m research.papers", description=__doc__)
    parser.add_argument("--data", type=Path, required=True, help="the folder of real audio")
    parser.add_argument(
        "--more", type=Path, help="the gathered clips of instrument/more.csv, for played music"
    )
    parser.add_argument(
        "--only",
        choices=[*PAPERS, *_EXPERIMENTS],
        action="append",
        help="one paper, or one of its experiments; repeatable",
    )
    parser.add_argument("--jobs", type=int, help="processes that extract features; default: all")
    parser.add_argument(
        "--pictures", type=Path, help="also draw the pages' pictures in this folder"
    )
    arguments = parser.parse_args()
    corpus = Corpus(arguments.data, arguments.jobs, arguments.more)
    try:
        with threadpool_limits(1):
            for name in arguments.only or PAPERS:
                print(f"## {name}", end="\n\n")
                for run in PAPERS[name].values() if name in PAPERS else [_EXPERIMENTS[name]]:
                    for block in run(corpus):
                        print(block, end="\n\n", flush=True)
                if arguments.pictures and name in PAPERS:
                    pictures.draw(name, corpus, arguments.pictures)
    except (EarmarkError, OSError) as error:
        parser.exit(1, f"{error}\n")


if __name__ == "__main__":
    main()

"""Rebuild the shipped artifacts from the labelled audio."""

import argparse
import shutil
from pathlib import Path

from earmark.models.networks.install import ensure_network
from earmark.models.settings import AnalysisSettings
from earmark.models.store.catalog import SHIPPED
from earmark.models.training.augmentation.fonts import FONTS
from earmark.models.training.report import figures_text
from earmark.models.training.shipped.plans import NAMES, Corpus, build
from earmark.models.training.shipped.screen_data import PROMPTS, STAMPS

_PACKAGES = (
    "fluidsynth timidity fluid-soundfont-gm timgm6mb-soundfont musescore-general-soundfont "
    "csound-soundfont freepats minuet-data denemo-data tuxpaint-stamps-default "
    "asterisk-core-sounds-{en,fr,it,ru}-g722"
)


def main() -> None:
    """Build the named models, or all."""
    parser = argparse.ArgumentParser(prog="make models", description=__doc__)
    parser.add_argument("data", type=Path, help="the folder with genre/ and instrument/")
    parser.add_argument("--only", action="append", choices=NAMES, help="repeatable")
    parser.add_argument("--jobs", type=int, help="default: one per core")
    parser.add_argument("--into", type=Path, default=SHIPPED, help="default: the package")
    arguments = parser.parse_args()
    names = arguments.only or NAMES
    if any(name.endswith(("classic", "fusion")) for name in names):
        folders = [PROMPTS, STAMPS, *(font.path for font in FONTS)]
        tools = [shutil.which(tool) for tool in ("fluidsynth", "timidity")]
        if not all(tools) or not all(path.exists() for path in folders):
            parser.error(f"the made audio needs: apt-get install {_PACKAGES}")
        if not ensure_network(AnalysisSettings()):
            parser.error("the pretrained network is needed: run `earmark models pull`")
    corpus = Corpus(arguments.data, arguments.jobs)
    for name in names:
        card = build(name, corpus, arguments.into)
        print(f"{card.name} {card.version}\n{figures_text(card.figures)}\n", flush=True)


if __name__ == "__main__":
    main()

"""The manual shows what the product prints, and the figures of the shipped cards."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from earmark.models.catalog import Catalog

DOCS = Path(__file__).parents[3] / "docs"
PAGE = (DOCS / "tempo-key.md").read_text("utf-8")


def test_the_example_prints_what_the_page_shows(real_data):
    command, shown = re.search(r"```console\n\$ (.*?)\n(.*?)```", PAGE, re.DOTALL).groups()
    printed = subprocess.check_output(
        [sys.executable, "-m", *shlex.split(command)], cwd=real_data / "samples", text=True
    )
    number = r"\d+(?:\.\d+)?"
    assert re.sub(number, "0", printed).split() == re.sub(number, "0", shown).split()
    ours, theirs = ([float(n) for n in re.findall(number, text)] for text in (printed, shown))
    assert ours == pytest.approx(theirs, rel=0.02, abs=0.011)  # the last digit may round either way


@pytest.mark.parametrize("name", ["tempo-classic", "key-classic"])
def test_the_page_gives_the_cards_accuracy(name):
    headline = Catalog().card(name).figures[0]
    low, high = (round(100 * end) for end in headline.interval)
    page = (DOCS / "accuracy.md").read_text("utf-8")
    shown = re.findall(rf"([\d.]+)%\** \({low}–{high}\)", page)
    assert pytest.approx(100 * headline.value, abs=0.06) in list(map(float, shown))

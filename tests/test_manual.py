"""The README repeats only what is checked elsewhere, and no link of the manual is dead."""

import re
from pathlib import Path

import pytest

from earmark.models.catalog import Catalog

ROOT = Path(__file__).parents[1]
README = (ROOT / "README.md").read_text("utf-8")
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text("utf-8"), flags=re.DOTALL)


def anchors(page):
    titles = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


def test_the_readmes_example_is_the_one_that_the_commands_page_has_checked():
    [example] = re.findall(r"```console\n.*?```", README, re.DOTALL)
    assert example in (ROOT / "docs" / "command-line.md").read_text("utf-8")


def test_the_readmes_headlines_are_the_cards():
    models = ["genre-wide", "instrument-wide", "tempo-classic", "key-classic", "mood-fusion"]
    measured = [100 * Catalog().card(name).figures[0].value for name in models]
    shown = [int(figure) for figure in re.findall(r"\| \*\*(\d+)%\*\* \|", README)]
    assert shown == pytest.approx(measured, abs=0.51)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_every_link_leads_somewhere(page):
    dead = []
    for link in re.findall(r"\]\((?!https?:)([^)]+)\)", prose(page)):
        file, _, anchor = link.partition("#")
        target = page.parent / file if file else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            dead.append(link)
    assert dead == []

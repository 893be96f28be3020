"""The README repeats only what is checked elsewhere, and no link of the manual is dead."""

import re
import shlex
import shutil
import subprocess
import sys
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


def titles(printed):
    return re.findall(r"^  (\w+):? ", printed, re.MULTILINE)


@pytest.mark.usefixtures("network")
def test_the_readmes_commands_work_as_typed_and_print_what_it_shows(real_data, tmp_path):
    (tmp_path / "Music").mkdir()
    for name in ("song.mp3", "Music/song.mp3"):
        shutil.copyfile(real_data / "genre/gtzan/hiphop/hiphop.00005.mp3", tmp_path / name)
    [example] = re.findall(r"```console\n(.*?)```", README, re.DOTALL)
    sessions = re.findall(r"^\$ (.*)\n((?:[^$].*\n)+)", example, re.MULTILINE)
    assert len(sessions) == 2
    for command, shown in sessions:
        assert README.count(command) == 2  # where it is offered, and where it is shown
        words = shlex.split(command.replace("~/", ""))
        printed = subprocess.check_output([sys.executable, "-m", *words], cwd=tmp_path, text=True)
        assert len(titles(shown)) >= 5
        assert set(titles(shown)) - {"Family"} <= set(titles(printed))  # only some songs get one


def test_the_readmes_headlines_are_the_cards():
    headlines = [
        ("genre-wide", "accuracy"),
        ("tempo-classic", "accuracy"),
        ("key-classic", "accuracy"),
        ("instrument-wide", "phrases_plain_accuracy"),
        ("energy-fusion", "correlation"),
    ]
    measured = [
        next(100 * figure.value for figure in Catalog().card(model).figures if figure.name == name)
        for model, name in headlines
    ]
    shown = [int(figure) for figure in re.findall(r"\*\*(?:0\.)?(\d+)%?\*\*", README)]
    assert shown == pytest.approx(measured, abs=0.51)


def test_the_readme_has_no_figure_that_the_accuracy_page_lacks():
    def shares(text):
        return {round(float(share)) for share in re.findall(r"(\d+(?:\.\d)?)%", text)}

    assert shares(prose(ROOT / "README.md")) <= shares(prose(ROOT / "docs" / "accuracy.md")) | {4}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_every_link_leads_somewhere(page):
    dead = []
    for link in re.findall(r"\]\((?!https?:)([^)]+)\)", prose(page)):
        file, _, anchor = link.partition("#")
        target = page.parent / file if file else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            dead.append(link)
    assert dead == []

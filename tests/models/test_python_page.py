"""The examples of docs/python.md run as written, and so do those of each released page."""

import re
from pathlib import Path

import pytest

from tests import sounds

PAGE = Path(__file__).parents[2] / "docs" / "python.md"
RELEASED_PAGE = Path(__file__).parent / "stored" / "python-page-0.1.0.md"


def examples_of(page):
    return "\n".join(re.findall(r"```python\n(.*?)```", page.read_text("utf-8"), re.DOTALL))


def write_audio(folder):
    """Write the files that the examples name."""
    sounds.write(folder / "song.mp3", sounds.melody(6))
    for label, partials in (("dull", 1), ("bright", 12)):
        (folder / "music" / label).mkdir(parents=True)
        for seed in range(3):
            samples = sounds.melody(3, seed=seed, partials=partials)
            sounds.write(folder / "music" / label / f"{seed}.mp3", samples)


@pytest.mark.parametrize("page", [PAGE, RELEASED_PAGE], ids=["today", "released"])
def test_the_pages_examples_run_as_written(tmp_path, monkeypatch, page):
    monkeypatch.chdir(tmp_path)
    write_audio(tmp_path)
    names = {}
    exec(examples_of(page), names)
    assert names["result"].genre.model == "genre-contrast"
    assert len(names["book"]) == 1000
    assert len(names["bags"]) == 6
    assert (tmp_path / "features.png").exists()

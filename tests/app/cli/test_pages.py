"""The commands on the pages about the command line run, and print what the pages show.

`UPDATE_PAGES=1 pytest tests/app/cli/test_pages.py` writes today's output into the pages.
"""

import io
import os
import re
import shlex
import shutil
from pathlib import Path

import pytest

from earmark.models.names import Task
from earmark.models.training.data.lists import read_examples
from tests.sounds import melody, write

DOCS = Path(__file__).parents[3] / "docs"
_NUMBER = re.compile(r"\d+(?:\.\d+)?")


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (DOCS / page).read_text("utf-8"), re.DOTALL)


@pytest.fixture
def home(tmp_path, monkeypatch, label_folders):
    """A working folder with every file that the examples name."""
    monkeypatch.chdir(tmp_path)
    write(tmp_path / "song.mp3", melody(5))
    shutil.copytree(label_folders, "my-music")
    os.mkdir("my-album")
    shutil.copy("song.mp3", "my-album")
    rows = [f"{p},{p.parent.name},{p.parent.name},{p.stem}" for p in Path("my-music").glob("*/*")]
    for name in ("clips.csv", "new-clips.csv"):
        Path(name).write_text("\n".join(["filename,genre,mood,artist", *sorted(rows)]))


@pytest.mark.usefixtures("network", "home")
@pytest.mark.parametrize("page", ["command-line.md", "guides/training.md", "methods/README.md"])
def test_every_command_succeeds(earmark, monkeypatch, page):
    lines = [line for block in blocks(page, "sh") for line in block.splitlines()]
    commands = [line for line in lines if line.startswith("earmark") and " pull" not in line]
    assert len(commands) >= 3
    for command in commands:
        words = shlex.split(command.partition(" > ")[0], comments=True)[1:]
        if "<" in words:
            *words, _, piped = words
            monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(Path(piped).read_bytes())))
        done = earmark(*words, *(["--jobs", "1"] if words[0] in ("train", "evaluate") else []))
        assert done.status == 0, f"{command}: {done.err}"


@pytest.mark.usefixtures("network")
def test_the_output_is_what_the_page_shows(earmark, real_data, monkeypatch):
    monkeypatch.chdir(real_data)
    monkeypatch.setenv("COLUMNS", "100")
    page, sessions = DOCS / "command-line.md", blocks("command-line.md", "console")
    assert sessions
    for session in sessions:
        command, _, shown = session.partition("\n")
        lines = earmark(*shlex.split(command)[2:]).out.rstrip().splitlines()
        printed = "".join(f"{line.rstrip()}\n" for line in lines)
        if os.environ.get("UPDATE_PAGES"):
            text = page.read_text("utf-8").replace(f"{session}```", f"{command}\n{printed}```")
            page.write_text(text, "utf-8")
            continue
        assert _NUMBER.sub("0", printed).split() == _NUMBER.sub("0", shown).split()
        ours, theirs = ([*map(float, _NUMBER.findall(text))] for text in (printed, shown))
        assert ours == pytest.approx(theirs, abs=2)  # processors round differently


def test_the_sample_list_means_what_the_page_says(tmp_path):
    [sample] = blocks("guides/training.md", "csv")
    (tmp_path / "list.csv").write_text(sample)
    genres = read_examples(tmp_path / "list.csv", task=Task.GENRE)
    assert [example.candidates for example in genres] == [("drum_bass",), ("pop", "rock"), ()]
    moods = read_examples(tmp_path / "list.csv", label_column="mood")
    assert [example.label for example in moods] == ["tense", "happy"]

"""The folder of labelled audio that the shipped models are built from."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from earmark.models.training.data.examples import Example
from earmark.models.training.data.lists import read_examples


@dataclass(frozen=True)
class Corpus:
    """A data folder with genre/ and instrument/, and the number of processes that may work on it.

    `gathered` is the folder into which the clips of instrument/more.csv were copied.
    """

    folder: Path
    jobs: int | None = None
    gathered: Path | None = None

    @cached_property
    def music(self) -> list[Example]:
        """GTZAN and Emotify."""
        lists = (self.folder / "genre" / name for name in ("gtzan.csv", "emotify.csv"))
        return [example for path in lists for example in read_examples(path)]

    @cached_property
    def notes(self) -> list[Example]:
        """The clips of instruments.csv."""
        return read_examples(self.folder / "instrument" / "instruments.csv")

"""The folder of labelled audio that the shipped models are built from."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from earmark.models.errors import EarmarkError, ErrorCode
from earmark.models.training.data.examples import Example
from earmark.models.training.data.lists import read_examples


@dataclass(frozen=True)
class Corpus:
    """A data folder with genre/ and instrument/, and the number of processes that may work on it.

    `gathered` is the folder into which the clips of instrument/more.csv were copied.
    `gathered_music` holds a folder for each list of genre/ whose audio lies elsewhere, named as the
    list is: songs/songs.csv, more/more.csv and mixed-originals/mixed-originals.csv.
    """

    folder: Path
    jobs: int | None = None
    gathered: Path | None = None
    gathered_music: Path | None = None

    def listed(self, name: str) -> Path:
        """Return the path of a list in `gathered_music`, or say how to name that folder."""
        path = (self.gathered_music or Path("MUSIC")) / name / f"{name}.csv"
        if not self.gathered_music or not path.is_file():
            raise EarmarkError(
                ErrorCode.INVALID_REQUEST,
                f"This needs {path}: gather the audio of genre/{name}.csv there, and pass --music.",
            )
        return path

    @cached_property
    def music(self) -> list[Example]:
        """GTZAN and Emotify."""
        lists = (self.folder / "genre" / name for name in ("gtzan.csv", "emotify.csv"))
        return [example for path in lists for example in read_examples(path)]

    @cached_property
    def notes(self) -> list[Example]:
        """The clips of instruments.csv."""
        return read_examples(self.folder / "instrument" / "instruments.csv")

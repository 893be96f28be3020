"""Files that earlier releases wrote still open; later and damaged ones are refused by name."""

import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from earmark.app.library.errors import RunError
from earmark.app.library.state.index import Index
from earmark.app.library.state.journal import Journal

SAMPLES = Path(__file__).parent / "samples"
FILE = "/music/caf\udce9.wav"


def install(data_dir, kind, script):
    (data_dir / "library").mkdir(parents=True)
    with closing(sqlite3.connect(data_dir / "library" / kind.file_name)) as connection:
        connection.executescript(script)


@pytest.mark.parametrize("version", range(1, len(Index.steps) + 1))
def test_every_released_index_opens(data_dir, version):
    install(data_dir, Index, (SAMPLES / f"index-{version}.sql").read_text())
    with Index(data_dir) as index:
        record = index.get(FILE)
    genre, instrument = record.answers["genre"], record.answers["instrument"]
    assert genre[:5] == ("hiphop", 0.9, True, True, "genre@1")
    assert (genre.lists, instrument.lists) == ({"styles": ["funk", "soul"]}, {"present": ["drums"]})
    assert (record.duration, record.audio[-64:]) == (1.0, "ab" * 32)
    assert (record.tags.genres, record.tags.artist) == (["Hip-Hop"], "Åse")


@pytest.mark.parametrize("version", range(1, len(Journal.steps) + 1))
def test_every_released_journal_opens(data_dir, version):
    install(data_dir, Journal, (SAMPLES / f"journal-{version}.sql").read_text())
    with Journal(data_dir) as journal:
        [(run, root)] = journal.open_runs()
        [change] = journal.changes(run)
    assert (root, change.real) == (Path("/music"), FILE)
    assert change.edit.before == {"INFO_GENRE": ["Vari\udce9t\udce9"]}


@pytest.mark.parametrize("kind", [Index, Journal])
def test_a_newer_or_damaged_file_is_refused_by_name_and_left_alone(data_dir, kind):
    install(data_dir, kind, "PRAGMA user_version = 99")
    path = data_dir / "library" / kind.file_name
    before = path.read_bytes()
    with pytest.raises(RunError, match=f"{kind.file_name} has format version 99"):
        kind(data_dir)
    assert path.read_bytes() == before
    path.write_bytes(b"not a database" * 100)
    with pytest.raises(RunError, match=f"{kind.file_name} is damaged"):
        kind(data_dir)

import csv
import json
import os

import pytest

from earmark.app.library.answers import Answer
from earmark.app.library.errors import RunError
from earmark.app.library.output.report import Row, Status, open_report, row_of
from earmark.app.library.state.index import Record
from earmark.app.library.writing.plan import Policy
from earmark.app.library.writing.spelling import Spelling
from earmark.models.names import Task
from tests.app.library.libraries import answers

ROW = Row(
    os.fsdecode(b'/music/caf\xe9, "live"\n\xe6\x9b\xb2.mp3'),
    Status.CLASSIFIED,
    genre="=1+1",
    genre_confidence=0.5,
    styles=[" @SUM(A1)"],
    previous_genre=["-2+3", "Jazz"],
)
PATH = '/music/caf\\xe9, "live"\n曲.mp3'


def test_csv_is_marked_as_utf8_and_holds_no_formula(tmp_path):
    with open_report(path := tmp_path / "out.csv") as add:
        add(ROW)
    assert path.read_bytes().startswith(b"\xef\xbb\xbfpath,status,")
    with path.open(encoding="utf-8-sig", newline="") as file:
        [row] = csv.DictReader(file)
    assert (row["path"], row["genre_confidence"], row["error"]) == (PATH, "0.5", "")
    assert [row["genre"], row["styles"], row["previous_genre"]] == [
        "'=1+1",
        "' @SUM(A1)",
        "'-2+3; Jazz",
    ]


def test_json_lines_hold_the_values_as_they_are(tmp_path):
    with open_report(path := tmp_path / "out.jsonl") as add:
        add(ROW)
        row = json.loads(path.read_text())  # at once, so a killed run leaves its rows
    assert (row["path"], row["genre"], row["error"]) == (PATH, "=1+1", None)


RELEASED = """path status genre genre_confidence instrument instrument_confidence error error_code
genre_name styles instruments previous_genre write duration genre_model instrument_model remembered
warnings content album genre_basis genre_tracks track_genre track_genre_confidence sure_fields
written_fields bpm bpm_confidence alternative_bpm previous_bpm tempo_model key key_confidence
camelot previous_key key_model mood mood_confidence energy valence previous_mood mood_model"""


def test_released_columns_keep_their_places_and_their_meaning():
    given = answers()
    given[Task.MOOD] = given[Task.MOOD]._replace(details={"energy": 0.25})
    given[Task.ENERGY] = Answer("7", 0.8, True, True, "energy@1", {"level": 7, "score": 0.6})
    policy = Policy(Spelling(), fields=("mood", "energy"))
    cells = row_of("a.mp3", Record(answers=given), given, None, policy).cells()
    assert list(cells)[: len(RELEASED.split())] == RELEASED.split()
    assert [cells[name] for name in ("energy", "energy_level", "energy_score")] == [0.25, 7, 0.6]


def test_a_report_that_cannot_be_written_stops_the_run(tmp_path):
    with pytest.raises(RunError, match="No such file"), open_report(tmp_path / "no/out.csv"):
        pass

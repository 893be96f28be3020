import csv
import json
import os

import pytest

from earmark.app.library.errors import RunError
from earmark.app.library.output.report import Row, Status, open_report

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


def test_a_report_that_cannot_be_written_stops_the_run(tmp_path):
    with pytest.raises(RunError, match="No such file"), open_report(tmp_path / "no/out.csv"):
        pass

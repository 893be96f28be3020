import openpyxl
import pytest

from earmark.app.library.names import KeyNotation
from earmark.app.library.writing.formats.base import Tags
from earmark.app.library.writing.plan import Existing, Policy, Write, users_values
from earmark.app.library.writing.spelling import Spelling, read_map
from earmark.models.errors import EarmarkError
from earmark.models.names import Task
from tests.app.library.libraries import answers

LABELS = ["hiphop", "pop", "rock", "electric_guitar", "funk"]


def mp3(*genres, own=None):
    fields = ({"GENRE": list(genres)} if genres else {}) | ({"EARMARK_GENRE": [own]} if own else {})
    return Tags("MP3", fields)


@pytest.mark.parametrize(
    ("tags", "existing", "genre", "own"),
    [
        (mp3(), Existing.KEEP, ["Hip-Hop"], ["Hip-Hop"]),
        (mp3("Jazz"), Existing.OVERWRITE, ["Hip-Hop"], ["Hip-Hop"]),
        (mp3("Hip-Hop"), Existing.OVERWRITE, ["Hip-Hop"], []),
        (mp3("Jazz"), Existing.MERGE, ["Jazz", "Hip-Hop"], ["Hip-Hop"]),
        (mp3("Jazz", "Soul"), Existing.MERGE, ["Jazz", "Soul", "Hip-Hop"], ["Hip-Hop"]),
        (mp3("jazz/hip hop"), Existing.MERGE, ["jazz/hip hop"], []),
        (mp3("Jazz; Rock", own="Rock"), Existing.MERGE, ["Jazz", "Hip-Hop"], ["Hip-Hop"]),
    ],
)
def test_only_a_genre_that_earmark_adds_is_marked_as_its_own(tags, existing, genre, own):
    fields = Policy(Spelling(), existing).plan(tags, answers())
    assert (fields["GENRE"], fields.get("EARMARK_GENRE")) == (genre, own)


def test_a_genre_retyped_by_the_user_is_theirs():
    assert users_values(mp3("Rock", own="Rock"), "GENRE") == []
    assert users_values(mp3("Punk", own="Rock"), "GENRE") == ["Punk"]


def test_min_confidence_replaces_the_models_own_judgement():
    assert not Policy(Spelling()).sure_fields(answers(confidence=0.99, confident=False))
    assert not Policy(Spelling(), min_confidence=0.95).sure_fields(answers(confidence=0.9))
    lenient = Policy(Spelling(), min_confidence=0.4)
    assert lenient.sure_fields(answers(confidence=0.4, confident=False)) == ["genre"]
    assert lenient.instruments(answers()) == ["Electric Guitar", "Drums"]


def test_only_a_min_confidence_of_zero_trusts_what_is_out_of_scope():
    speech = answers(confidence=0.99, confident=False, in_scope=False)
    speech[Task.INSTRUMENT] = speech[Task.INSTRUMENT]._replace(confidence=0.99, in_scope=False)
    strict, trusting = (Policy(Spelling(), min_confidence=least) for least in (0.95, 0))
    assert not strict.sure_fields(speech)
    assert strict.instruments(speech) == ["Drums"]
    assert trusting.sure_fields(speech) == ["genre"]
    assert trusting.instruments(speech) == ["Electric Guitar", "Drums"]


@pytest.mark.parametrize(
    ("existing", "expected"),
    [
        (Existing.KEEP, {"INITIALKEY": ["11A"]}),
        (Existing.MERGE, {"INITIALKEY": ["11A"]}),
        (Existing.OVERWRITE, {"BPM": ["128"], "INITIALKEY": ["11A"]}),
    ],
)
def test_each_field_is_judged_on_its_own(existing, expected):
    policy = Policy(Spelling(), existing, None, ("genre", "bpm", "key"), KeyNotation.CAMELOT)
    assert policy.plan(Tags("MP3", {"BPM": ["64"]}), answers(confident=False)) == expected


@pytest.mark.parametrize(
    "content",
    [
        "hiphop,Räp\npop,\nfunk,\n".encode(),
        "\ufeffLabel;Name;Note\r\nHip-Hop;Räp;mine\r\n;;\r\nPop;;\r\nfunk\r\n".encode(),
        "note,name,label\n,Räp,hiphop\n,,pop\nnever,,funk\n".encode(),
        "label;name\r\nhiphop;Räp\r\npop;\r\nfunk;\r\n".encode("cp1252"),
        "My genres\n\nfrom\tto\nhip hop\tRäp\npop\t\nfunk\t\n".encode("utf-16"),
    ],
)
def test_a_map_renames_and_drops_however_it_was_saved(tmp_path, content):
    (path := tmp_path / "map.csv").write_bytes(content)
    policy = Policy(Spelling({"hiphop": "Hip Hop"}, read_map(path, LABELS)))
    fields = policy.plan(mp3(), answers())
    assert (fields["GENRE"], fields["EARMARK_STYLES"]) == (["Räp"], ["Soul"])
    assert policy.plan(mp3(), answers("pop")) is Write.DROPPED


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("rock,Rock\nhiphip,Rap", "line 2 .* Did you mean hiphop"),
        ("hiphop: Old School", "line 1 .* a comma"),
        ("rock,Rock, Hard", "line 1 has too many cells"),
        ("rock,A\nRock,B", "line 2 gives rock a second name"),
        ("label,name\n", "no rows"),
        ("label\nrock\npop", "no column of names"),
        ("rock\npop\n", "no column of names"),
        ("label,note\nrock,too wide", "no column of names"),
        ("label,English,Deutsch\npop,Pop,Schlager", "'English' or 'Deutsch'"),
    ],
)
def test_a_doubtful_map_is_refused_with_its_line(tmp_path, content, cause):
    (path := tmp_path / "map.csv").write_text(content)
    with pytest.raises(EarmarkError, match=cause):
        read_map(path, LABELS)


def test_a_map_may_be_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for row in (["Label", "Name"], ["Hip Hop", "Рэп"], ["pop", None]):
        book.active.append(row)
    book.save(path := tmp_path / "map.xlsx")
    assert read_map(path, LABELS) == {"hiphop": "Рэп", "pop": ""}

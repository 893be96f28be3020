import openpyxl
import pytest

from earmark.app.library.names import KeyNotation
from earmark.app.library.writing.fields import field_names, thresholds
from earmark.app.library.writing.formats.base import Tags
from earmark.app.library.writing.plan import Existing, Fate, Policy, Write, users_values
from earmark.app.library.writing.spelling import Spelling, map_labels, read_map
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
    fields = Policy(Spelling(), existing).decide(tags, answers()).values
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
    assert policy.decide(Tags("MP3", {"BPM": ["64"]}), answers(confident=False)).values == expected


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
    fields = policy.decide(mp3(), answers()).values
    assert (fields["GENRE"], fields["EARMARK_STYLES"]) == (["Räp"], ["Soul"])
    assert policy.decide(mp3(), answers("pop")).reason is Write.DROPPED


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


@pytest.mark.parametrize(
    ("notation", "text"),
    [("standard", "Bbm"), ("sharps", "A#m"), ("camelot", "3A"), ("open-key", "8m")],
)
def test_a_key_is_written_in_the_chosen_notation(notation, text):
    given = answers()
    given[Task.KEY] = given[Task.KEY]._replace(value="A# minor")
    policy = Policy(Spelling(), fields=("key",), key_notation=KeyNotation(notation))
    assert policy.decide(mp3(), given).values == {"INITIALKEY": [text]}


def test_each_field_has_its_own_threshold_and_fate():
    least = thresholds(["0.99, tempo=0.95", "mood=0.5"])
    policy = Policy(Spelling(), Existing.KEEP, least, field_names(["genre,tempo,key,mood"]))
    plan = policy.decide(Tags("MP3", {"INITIALKEY": ["3A"], "MOOD": ["Calm"]}), answers())
    assert plan.values == {"BPM": ["128"]}
    assert plan.fates == {"genre": "unsure", "bpm": "write", "key": "kept", "mood": "unchanged"}


def test_a_field_without_a_threshold_trusts_its_model():
    policy = Policy(Spelling(), min_confidence=thresholds(["key=0"]), fields=("genre", "key"))
    assert policy.sure_fields(answers(confident=False)) == ["key"]
    assert policy.instruments(answers()) == ["Drums"]


@pytest.mark.parametrize(
    "text", ["70", "0,7", "nan", "key", "kye=0.5", "bpm=0.5,tempo=0.6", "key="]
)
def test_a_doubtful_threshold_is_refused(text):
    with pytest.raises(EarmarkError, match=r"threshold|from 0 to 1"):
        thresholds([text])


def test_all_takes_in_energy_but_not_style():
    assert {"energy", "style"} & set(field_names(["all"])) == {"energy"}


POP_ROCK = {"family": "pop_rock", "family_confidence": 0.92, "family_confident": True}
FAMILY = answers("rock", 0.5, False, details=POP_ROCK)


def written(policy, given, tags=None):
    """Return a file's tags after a run."""
    fields = (tags := tags or mp3()).fields | policy.decide(tags, given).values
    return Tags("MP3", {name: texts for name, texts in fields.items() if texts})


@pytest.mark.parametrize("existing", Existing)
def test_a_family_fills_only_an_empty_genre(existing):
    policy = Policy(Spelling(), existing)
    tags = written(policy, FAMILY)
    assert (tags.genres, tags.fields["EARMARK_CONFIDENCE"]) == (["Pop/Rock"], ["0.92"])
    assert users_values(tags, "GENRE") == []
    assert policy.decide(tags, FAMILY).reason is Write.UNCHANGED
    for held in (mp3("Jazz"), mp3("Rock", own="Rock")):
        assert policy.decide(held, FAMILY).reason is Write.KEPT


def test_a_family_must_be_sure_too():
    doubted = answers("rock", 0.5, False, details=POP_ROCK | {"family_confident": False})
    speech = answers("rock", 0.5, False, details=POP_ROCK, in_scope=False)
    for least, given in [(None, doubted), (0.95, FAMILY), (None, speech), (0.9, speech)]:
        plan = Policy(Spelling(), min_confidence=least).decide(mp3(), given)
        assert plan == ({}, {"genre": Fate.UNSURE}, None)


def test_a_later_run_sharpens_only_earmarks_own_family_and_only_to_a_member():
    policy = Policy(Spelling())
    first = written(Policy(Spelling({"pop_rock": "Guitars"})), FAMILY)
    sharpened = written(policy, answers("rock"), first)
    assert (first.genres, sharpened.genres) == (["Guitars"], ["Rock"])
    assert written(policy, answers("pop"), sharpened) == sharpened
    assert written(policy, answers("jazz"), first) == first
    retyped = Tags("MP3", first.fields | {"GENRE": ["Pop/Rock"]})
    for theirs in (mp3("Pop/Rock"), retyped):
        assert written(policy, answers("rock"), theirs) == theirs


def test_a_map_names_families_and_styles_as_they_are_written(tmp_path):
    (path := tmp_path / "map.csv").write_text("Pop/Rock,\nHip-Hop/R&B,Urban\nDrum & Bass,DnB\n")
    spelling = Spelling(read_map(path, map_labels([])))
    assert spelling.names(["hiphop_rnb", "drum_and_bass"]) == ["Urban", "DnB"]
    assert Policy(spelling).decide(mp3(), FAMILY).reason is Write.DROPPED


HOUSE = answers(
    "electronic", lists={"styles_confident": ["house"]}, details={"style_confidence": 0.8}
)


@pytest.mark.parametrize(
    ("held", "existing", "genres", "theirs"),
    [
        ([], Existing.KEEP, ["Electronic", "House"], []),
        (["Electronic"], Existing.KEEP, ["Electronic", "House"], ["Electronic"]),
        (["Electronic", "Trance"], Existing.KEEP, ["Electronic", "Trance"], None),
        (["Jazz"], Existing.KEEP, ["Jazz"], None),
        (["Jazz"], Existing.MERGE, ["Jazz", "Electronic", "House"], ["Jazz"]),
        (["Jazz"], Existing.OVERWRITE, ["Electronic", "House"], []),
    ],
)
def test_a_style_is_a_second_genre_and_is_written_once(held, existing, genres, theirs):
    policy = Policy(Spelling(), existing, fields=field_names(["style"]))
    tags = written(policy, HOUSE, mp3(*held))
    assert (tags.genres, users_values(tags, "GENRE")) == (
        genres,
        held if theirs is None else theirs,
    )
    again = policy.decide(tags, HOUSE)
    assert not again.values
    assert not again.fields


def test_a_style_needs_its_threshold_and_a_genre_that_it_belongs_to():
    fields = field_names(["style"])
    strict = Policy(Spelling(), min_confidence={"style": 0.85}, fields=fields)
    assert written(strict, HOUSE).genres == ["Electronic"]
    policy = Policy(Spelling(), fields=fields)
    assert written(policy, answers("rock", lists={"styles_confident": ["house"]})).genres == [
        "Rock"
    ]
    assert not written(
        policy, answers("electronic", 0.4, False, lists={"styles_confident": ["house"]})
    ).fields


def test_guesses_at_styles_and_instruments_are_never_written():
    given = answers("electronic", lists={"styles": ["house"]})
    given[Task.INSTRUMENT] = given[Task.INSTRUMENT]._replace(lists={"present": ["drums"]})
    tags = written(Policy(Spelling(), fields=field_names(["style"])), given)
    assert tags.genres == ["Electronic"]
    assert not {"EARMARK_STYLES", "EARMARK_INSTRUMENTS"} & set(tags.fields)


def test_the_owners_spelling_is_written_as_it_is_and_sharpens_a_family():
    policy, theirs = Policy(Spelling()), answers("alt-ROCK", details={"spelled": True})
    assert written(policy, theirs, written(policy, FAMILY)).genres == ["alt-ROCK"]

"""A training list works as a spreadsheet saves it, or names the cause."""

import unicodedata

import openpyxl
import pytest

from earmark.models.errors import EarmarkError
from earmark.models.names import Task
from earmark.models.training.data.lists import read_examples
from earmark.models.training.data.spellings import spellings_of
from tests.mutation import mutations

PLAIN = 'path,label,group\nsub/é.wav,jazz,Ann\n"sub/b, c.wav",hiphop,Bob\n'


@pytest.fixture
def listed(tmp_path):
    (tmp_path / "sub").mkdir()
    (tmp_path / "sub" / "é.wav").touch()

    def read(content):
        (tmp_path / "list.csv").write_bytes(
            content.encode() if isinstance(content, str) else content
        )
        examples = read_examples(tmp_path / "list.csv")
        return [(str(e.path).removeprefix(f"{tmp_path}/"), e.label, e.group) for e in examples]

    return read


FORMS = {
    "plain": PLAIN,
    "bom": PLAIN.encode("utf-8-sig"),
    "windows-1252": PLAIN.encode("cp1252"),
    "excel for the mac": PLAIN.replace("\n", "\r").encode("mac-roman"),
    "ms-dos": PLAIN.encode("cp850"),
    "other names": PLAIN.replace("path,label,group", "File Name,Genre,Artist"),
    "utf-16": PLAIN.encode("utf-16"),
    "utf-16 without a mark": PLAIN.encode("utf-16-be"),
    "windows lines": PLAIN.replace("\n", "\r\n"),
    "old mac lines": PLAIN.replace("\n", "\r"),
    "semicolons": "path;label;group\nsub/é.wav;jazz;Ann\nsub/b, c.wav;hiphop;Bob",
    "declared tabs": "sep=\t\npath\tlabel\tgroup\nsub/é.wav\tjazz\tAnn\nsub/b, c.wav\thiphop\tBob",
    "header case": PLAIN.replace("path,label,group", " Path , LABEL,Group"),
    "blank rows": "\n,,\n" + PLAIN.replace("Ann\n", "Ann\n , ,\n\n"),
    "title": "My clips, 2 of them\n" + PLAIN,
    "backslashes": PLAIN.replace("/", "\\"),
    "empty columns": PLAIN.replace("\n", ",,\n"),
    "players' spelling": PLAIN.replace("jazz", "Jazz ").replace("hiphop", "Hip-Hop"),
    "decomposed accents": unicodedata.normalize("NFD", PLAIN),
    "repeated header": PLAIN.replace("Ann\n", "Ann\npath,label,group\n"),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_clips(listed, form):
    found = [(unicodedata.normalize("NFC", path), *rest) for path, *rest in listed(FORMS[form])]
    assert found == [("sub/é.wav", "jazz", "ann"), ("sub/b, c.wav", "hiphop", "bob")]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"\xd0\xcf\x11\xe0", r"\.xls workbook"),
        (b"PK\3\4", "workbook"),
        ("", "it is empty"),
        ("path,label\n", "names no audio"),
        ("file,kind\na.wav,jazz\n", "columns path and label, but line 1 holds 'file, kind'"),
        ("path,label\na.wav,#N/A\n", "line 2 has the failed formula"),
        ("path,genres\na.wav,\n", "no audio with a label"),
        ("path,label\né,jazz\n".encode() + "b,Café\n".encode("cp1252"), "line 3 is not UTF-8, th"),
        ("path,label\na.wav,Português\n".encode("cp1252"), "ambiguous: line 2 reads 'Português'"),
        ("path,label\na.wav,\n", "line 2 has no label"),
        ("path,label\n\na, b.wav,jazz\n", "line 3 has more cells"),
        ('path,label\na.wav,"jazz\nb.wav,rock\n', "quote on line 2"),
        ("path,label,Label\na.wav,jazz,rock\n", "label twice"),
        ("path,label,split\na.wav,jazz,holdout\n", "line 2 has the split 'holdout'"),
    ],
)
def test_a_list_that_cannot_be_used_names_the_cause(listed, content, cause):
    with pytest.raises(EarmarkError, match=cause):
        listed(content)


@pytest.mark.parametrize("form", ["plain", "utf-16", "semicolons", "windows-1252"])
def test_a_mutated_list_gives_labelled_clips_or_an_error(listed, form):
    content, read = FORMS[form], 0
    for mutant in mutations(content.encode() if isinstance(content, str) else content, 200):
        try:
            examples = listed(mutant)
        except EarmarkError:
            continue
        assert all(path and label for path, label, _ in examples)
        read += 1
    assert read > 0


def test_folders_give_labels_and_inner_folders_give_groups(tmp_path):
    for name in (
        "Hip Hop/Ann/1990/a.mp3",
        "Hip Hop/b",
        "Hip Hop/cover.JPG",
        "Hip Hop/._b",
        "x.mp3",
    ):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).touch()
    (tmp_path / "Hip Hop" / "loop").symlink_to(".")
    found = [(e.path.name, e.label, e.group) for e in read_examples(tmp_path)]
    assert found == [("b", "hiphop", ""), ("a.mp3", "hiphop", "Ann")]


def examples_of(tmp_path, content, **options):
    (tmp_path / "list.csv").write_bytes(content.encode() if isinstance(content, str) else content)
    return read_examples(tmp_path / "list.csv", **options)


def spelled(example):
    return spellings_of([example]).get(example.label, example.label)


WORDS = {
    "cp1252": "Variété française",
    "cp1250": "Muzyka współczesna",
    "cp1251": "Русский шансон",
    "cp1253": "Ρεμπέτικο τραγούδι",
    "cp1254": "Türk halk müziği",
    "cp1255": "מוזיקה מזרחית",
    "cp1256": "موسيقى عربية",
    "cp1257": "Tautas mūzika",
    "cp874": "เพลงลูกทุ่ง",
    "cp932": "演歌とアニメソング",
    "gbk": "流行音乐",
    "cp949": "트로트 음악",
    "cp950": "華語流行音樂",
}


@pytest.mark.parametrize("page", WORDS)
def test_the_files_that_exist_settle_the_code_page(tmp_path, page):
    name = WORDS[page]
    (tmp_path / f"{name}.wav").touch()
    [example] = examples_of(tmp_path, f"filename;genre\r\n{name}.wav;{name}\r\n".encode(page))
    assert (example.path.name, spelled(example)) == (f"{name}.wav", name)


@pytest.mark.parametrize("page", WORDS)
def test_without_such_files_a_label_is_right_or_said_to_be_ambiguous(tmp_path, page):
    content = f"path,label\r\na.wav,{WORDS[page]}\r\n".encode(page)
    try:
        outcome = spelled(*examples_of(tmp_path, content))
    except EarmarkError as error:
        outcome = "ambiguous" if "ambiguous" in error.detail else error.detail
    certain = page in ("cp1252", "cp1250", "cp1251", "cp932")
    assert outcome in ([WORDS[page]] if certain else [WORDS[page], "ambiguous"])
    assert spelled(*examples_of(tmp_path, content, encoding=page)) == WORDS[page]


def test_columns_that_decide_nothing_make_no_code_page_ambiguous(tmp_path):
    content = "path,label,group,title\na.wav,jazz,Inês,Você\n".encode("cp1252")
    assert examples_of(tmp_path, content)[0].label == "jazz"


def workbook(tmp_path, rows, merge=None):
    book = openpyxl.Workbook()
    sheet = book.create_sheet("Clips")  # after an empty first sheet
    for row in rows:
        sheet.append(row)
    if merge:
        sheet.merge_cells(merge)
    book.save(tmp_path / "list.xlsx")
    return tmp_path / "list.xlsx"


def test_a_workbook_is_read_as_it_is_shown(tmp_path):
    rows = [["My clips"], [], ["File", "Genre"], ["a.wav", "演歌"], ["b.wav"], ["c.wav", 1980.0]]
    examples = read_examples(workbook(tmp_path, rows, merge="B4:B5"))
    assert [(e.path.name, e.label) for e in examples] == [
        ("a.wav", "演歌"),
        ("b.wav", "演歌"),
        ("c.wav", "1980"),
    ]


def test_a_formula_that_was_never_calculated_is_not_an_empty_cell(tmp_path):
    with pytest.raises(EarmarkError, match="formula in B2"):
        read_examples(workbook(tmp_path, [["path", "genres"], ["a.wav", "=C2"]]))


SEVERAL = "path,genres,mood\na.wav,pop; Drum & Bass,calm\nb.wav,,sad\nc.wav,EDM,\n"


def test_a_column_of_label_sets_may_hold_several_labels_or_none(tmp_path):
    examples = examples_of(tmp_path, SEVERAL, task=Task.GENRE)
    assert [e.candidates for e in examples] == [("pop", "drum_bass"), (), ("edm",)]
    assert spellings_of(examples) == {"pop": "pop", "drum_bass": "Drum & Bass", "edm": "EDM"}


def test_rows_without_a_label_in_the_chosen_column_are_left_out_and_counted(tmp_path, caplog):
    examples = examples_of(tmp_path, SEVERAL, label_column="Mood")
    assert [(e.path.name, e.label) for e in examples] == [("a.wav", "calm"), ("b.wav", "sad")]
    assert "no mood: 1" in caplog.text


@pytest.mark.parametrize(
    ("names", "spellings"),
    [
        (["jazz", "hiphop"], {}),
        (["dnb", "jazz"], {"dnb": "dnb", "jazz": "jazz"}),
        (["K-Pop", "k pop", "K-Pop", "french_horn"], {"k_pop": "K-Pop"}),
    ],
)
def test_the_commonest_spelling_is_kept_unless_it_is_an_identifier(tmp_path, names, spellings):
    content = "path,label\n" + "".join(f"a.wav,{name}\n" for name in names)
    assert spellings_of(examples_of(tmp_path, content, own_labels={"jazz", "hiphop"})) == spellings


def test_an_artists_spellings_and_guests_make_one_group(tmp_path):
    artists = ["Beyoncé", "BEYONCE feat. Jay-Z", "The Beatles", "Beatles", "Various", ""]
    rows = "".join(f"{number}.wav,pop,{artist}\n" for number, artist in enumerate(artists))
    (tmp_path / "list.csv").write_text(f"path,label,artist\n{rows}", encoding="utf-8")
    groups = [example.group for example in read_examples(tmp_path / "list.csv")]
    assert groups == ["beyoncé", "beyoncé", "the beatles", "the beatles", "various", ""]

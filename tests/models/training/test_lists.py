"""A training list works as a spreadsheet saves it, or names the cause."""

import unicodedata

import pytest

from earmark.models.errors import EarmarkError
from earmark.models.training.lists import read_examples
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
        (PLAIN.encode("cp1252"), "line 2 is not UTF-8"),
        (b"PK\3\4", "workbook"),
        ("", "it is empty"),
        ("path,label\n", "names no audio"),
        ("file,genre\na.wav,jazz\n", "columns path and label, but line 1 holds 'file, genre'"),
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


@pytest.mark.parametrize("form", ["plain", "utf-16", "semicolons"])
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

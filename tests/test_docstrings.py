"""Every example in a docstring runs, and every name of docs/python.md has one."""

import doctest
import importlib
import inspect
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGE = (ROOT / "docs" / "python.md").read_text("utf-8")


def modules_with_examples():
    for path in [*ROOT.glob("earmark/*.py"), *ROOT.glob("models/**/*.py")]:
        if ">>> " in path.read_text("utf-8"):
            parts = path.relative_to(ROOT).with_suffix("").parts
            yield ".".join(["earmark", *(p for p in parts if p not in ("earmark", "__init__"))])


def public_names():
    """Yield what the page imports, and what its tables of extractors and estimators list."""
    yield from ("earmark.classify", "earmark.features", "earmark.models.audio.clip.Clip")
    for module, names in re.findall(r"^from (earmark\S+) import (.+)$", PAGE, re.MULTILINE):
        if re.search(r"\.(audio|features|classifiers)\.", module):
            yield from (f"{module}.{name}" for name in names.split(", "))
    for package, rows in re.findall(r"\| In `(?:earmark\.)?(\S+)` .*\n((?:\|.*\n)+)", PAGE):
        for name in re.findall(r"^\| `(\S+)`", rows, re.MULTILINE):
            yield f"earmark.{package}.{name}"
    yield "earmark.models.features.nmf_basis.nmf_bases"


@pytest.mark.parametrize("name", sorted(modules_with_examples()))
def test_the_examples_give_what_they_show(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    failed, attempted = doctest.testmod(importlib.import_module(name), optionflags=doctest.ELLIPSIS)
    assert (failed, bool(attempted)) == (0, True)


@pytest.mark.parametrize("name", sorted(set(public_names())))
def test_a_public_name_has_an_example_and_explains_each_parameter(name):
    module, _, attribute = name.rpartition(".")
    public = getattr(importlib.import_module(module), attribute)
    text = inspect.getdoc(public)
    assert ">>> " in text
    parameters = inspect.signature(public).parameters
    assert [own for own in parameters if own[0] != "_" and not re.search(rf"\b{own}\b", text)] == []


def test_the_pages_tables_are_found():
    names = {name.rpartition(".")[2] for name in public_names()}
    assert {"Recording", "scalogram", "NmfClassifier"} <= names

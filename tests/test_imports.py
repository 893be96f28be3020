"""Imports run one way: app, then workers, then models."""

import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
ALLOWED = {
    "models": {"models"},
    "workers": {"workers", "models"},
    "app": {"app", "workers", "models"},
}


def imports_of(path):
    """Yield the full name of everything that a file imports, inside functions too."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module:
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize("package", ALLOWED)
def test_a_package_imports_only_those_below_it(package):
    names = [name.split(".") for p in (ROOT / package).rglob("*.py") for name in imports_of(p)]
    assert not {name[0] for name in names} & {*ALLOWED, "benchmarks", "tests"}
    own = {name[1] for name in names if name[0] == "earmark" and len(name) > 1}
    assert own & set(ALLOWED) == ALLOWED[package]

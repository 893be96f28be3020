"""The wheel, built from the sdist and installed beside other people's code, with no pip."""

import importlib
import os
import subprocess
import sys
import sysconfig
import venv
import zipfile
from pathlib import Path

import pytest

from tests.models.test_python_page import RELEASED_PAGE, examples_of, write_audio

ROOT = Path(__file__).parents[1]
SAME_OBJECTS = """
import importlib, models.analysis, earmark.models.analysis
from models.errors import EarmarkError
from models.features.pursuit import matching_pursuit
from models import options
assert models is earmark.models and models.analysis is earmark.models.analysis
assert EarmarkError is earmark.EarmarkError and options is earmark.models.options
assert matching_pursuit is earmark.models.features.pursuit.matching_pursuit
assert models.analysis.__spec__.name == "earmark.models.analysis"
try:
    import models.nothing
except ModuleNotFoundError as error:
    print(error.name)
"""


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dist")
    command = [sys.executable, "-P", "-m", "build", "--no-isolation", "--outdir", folder, ROOT]
    subprocess.run(command, check=True, capture_output=True)
    return next(folder.glob("*.whl"))


@pytest.fixture(scope="module")
def run(wheel, tmp_path_factory):
    """Run a program of an environment that has the wheel and our dependencies, but not pip."""
    home = tmp_path_factory.mktemp("environment")
    venv.create(home, symlinks=True)
    install = ["pip", "install", "--offline", "--no-deps", "--no-cache", "--python", home, wheel]
    subprocess.run([sys.executable, "-m", "uv", *install], check=True, capture_output=True)
    packages = next(home.glob("lib/*/site-packages"))
    for package in Path(sysconfig.get_path("purelib")).iterdir():
        ours = "earmark" in package.name or package.name.partition("-")[0] == "pip"
        if not ours and not (packages / package.name).exists():
            (packages / package.name).symlink_to(package)

    def run(program, *arguments, cwd, **variables):
        done = subprocess.run(
            [home / "bin" / program, *arguments],
            cwd=cwd,
            env={**os.environ, "PYTHONPATH": "", **variables},
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, done.stderr
        return done.stdout

    return run


def test_it_installs_one_package_with_all_its_files(wheel):
    names = set(zipfile.ZipFile(wheel).namelist())
    tops = {name.partition("/")[0] for name in names if ".dist-info/" not in name}
    assert tops == {"earmark", "earmark-old-names.pth", "beetsplug"}
    assert {name for name in names if name.startswith("beetsplug/")} == {"beetsplug/earmark.py"}
    for folder in ("app", "workers", "models"):
        files = [p for p in (ROOT / folder).rglob("*.*") if "__pycache__" not in p.parts]
        assert {f"earmark/{p.relative_to(ROOT)}" for p in files if p.is_file()} <= names


@pytest.mark.parametrize("file", ["{}/mine.py", "{}/__init__.py", "{}.py"])
def test_a_project_keeps_its_own_app_workers_and_models(run, tmp_path, file):
    write_audio(tmp_path)
    script = "import earmark\nresult = earmark.classify('song.mp3')\n"
    for name in ("app", "workers", "models"):
        path = tmp_path / file.format(name)
        path.parent.mkdir(exist_ok=True)
        path.write_text("WHOSE = 'mine'\n")
        script += f"from {name}{'.mine' * ('mine' in file)} import WHOSE\nprint(WHOSE)\n"
    script += "print(result.audio.codec)"
    assert run("python", "-c", script, cwd=tmp_path).split() == ["mine", "mine", "mine", "mp3"]
    assert "Genre" in run("earmark", "classify", "song.mp3", cwd=tmp_path, PYTHONPATH=".")


def test_a_models_that_a_later_finder_offers_wins_too(run, tmp_path):
    (tmp_path / "elsewhere.py").write_text("WHOSE = 'mine'\n")
    script = """
import importlib.util, sys
class Editable:
    def find_spec(self, name, path=None, target=None):
        if name == "models":
            return importlib.util.spec_from_file_location(name, "elsewhere.py")
sys.meta_path.append(Editable())
import models
print(models.WHOSE)
"""
    assert run("python", "-c", script, cwd=tmp_path) == "mine\n"


def test_an_unrelated_program_loads_nothing_of_earmark(run, tmp_path):
    assert "earmark" not in run("python", "-c", "import sys; print(*sys.modules)", cwd=tmp_path)


def test_the_old_names_give_the_very_same_objects(run, tmp_path):
    assert run("python", "-c", SAME_OBJECTS, cwd=tmp_path) == "models.nothing\n"


def test_the_old_names_give_the_same_objects_in_a_checkout():
    old, new = (
        importlib.import_module(f"{top}.audio.clip") for top in ("models", "earmark.models")
    )
    assert old is new


def test_the_released_page_runs_as_written(run, tmp_path):
    write_audio(tmp_path)
    script = examples_of(RELEASED_PAGE) + "\nprint(result.genre.model, len(book))"
    assert run("python", "-c", script, cwd=tmp_path).endswith("genre-contrast 1000\n")


def test_a_networks_wheel_arrives_without_pip(run, wheel, tmp_path):
    script = """
import importlib.util
from earmark.models.networks._download import from_package_index
assert not importlib.util.find_spec("pip")
print(len(from_package_index("earmark")))
"""
    index = {"PIP_NO_INDEX": "1", "PIP_FIND_LINKS": str(wheel.parent)}
    assert int(run("python", "-c", script, cwd=tmp_path, **index)) == wheel.stat().st_size

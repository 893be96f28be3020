import os
import subprocess
import sys

SCRIPT = """
import numba
from earmark.models.features.compiled import jit

@jit
def double(x):
    return 2 * x

print(double(21), sum(double.stats.cache_hits.values()), repr(numba.config.CACHE_DIR))
"""


def run(folder, cache_dir):
    script = folder / "script.py"
    if not script.exists():
        script.write_text(SCRIPT)
    environment = os.environ | {"EARMARK_CACHE_DIR": str(cache_dir), "NUMBA_CACHE_DIR": ""}
    command = [sys.executable, script]
    return subprocess.run(command, env=environment, capture_output=True, text=True, check=True)


def test_the_second_process_finds_the_code_in_the_cache_folder(tmp_path):
    assert run(tmp_path, tmp_path / "cache").stdout == "42 0 ''\n"
    assert run(tmp_path, tmp_path / "cache").stdout == "42 1 ''\n"
    assert {path.relative_to(tmp_path).parts[0] for path in tmp_path.rglob("*.nbi")} == {"cache"}


def test_a_cache_folder_that_cannot_be_written_costs_only_a_warning(tmp_path):
    (tmp_path / "file").touch()
    done = run(tmp_path, tmp_path / "file" / "cache")
    assert done.stdout == "42 0 ''\n"
    assert "EARMARK_CACHE_DIR" in done.stderr
    assert not list(tmp_path.rglob("*.nbi"))

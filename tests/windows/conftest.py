"""Tests that run on Windows only. `make test-windows` runs them under Wine."""

import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

from tests.app.library.conftest import library, processes, shared_children  # noqa: F401

collect_ignore_glob = [] if sys.platform == "win32" else ["test_*.py"]

PROGRAM = Path(sysconfig.get_path("scripts"), "earmark.exe")


@pytest.fixture
def earmark(tmp_path, data_dir):
    """Run the installed command in this test's folder, with pipes for its output."""

    def run(*arguments, status=0):
        done = subprocess.run([PROGRAM, *map(str, arguments)], cwd=tmp_path, capture_output=True)
        out, err = done.stdout.decode(), done.stderr.decode()
        assert done.returncode == status, out + err
        assert "Traceback" not in err
        return err if status else out

    return run

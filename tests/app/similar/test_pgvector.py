"""The manual's recipe, as it is printed, against a real service and a real PostgreSQL."""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pytest

import earmark
from tests.running import running_service

PAGE = (Path(__file__).parents[3] / "docs" / "similarity.md").read_text("utf-8")
RECIPE = PAGE.partition("pgvector\n")[2]
POSTGRES = os.environ.get("EARMARK_TEST_POSTGRES")  # read before the tests clear such variables


@pytest.fixture
def database(monkeypatch):
    """A server that listens only on a socket in its own folder, and the PG* variables for it."""
    folders = [POSTGRES, Path(sys.prefix, "postgres", "bin")]
    search = os.pathsep.join([*(str(f) for f in folders if f), os.environ["PATH"]])
    if not (control := shutil.which("pg_ctl", path=search)):
        pytest.skip("PostgreSQL is not installed: set EARMARK_TEST_POSTGRES to its bin folder")
    psycopg = pytest.importorskip("psycopg")
    user = "nobody" if os.geteuid() == 0 else None  # PostgreSQL refuses root
    with tempfile.TemporaryDirectory() as folder:
        if user:
            shutil.chown(folder, user)

        def run(*arguments):
            command = [control, "--silent", "--pgdata", f"{folder}/data", *arguments]
            subprocess.run(command, check=True, user=user, cwd=folder)

        run("initdb", "-o", "--username=postgres --auth=trust --encoding=UTF8 --no-sync")
        run("start", "-l", f"{folder}/log", "-o", f"-k {folder} -c listen_addresses= -c fsync=off")
        try:
            for name in [name for name in os.environ if name.startswith("PG")]:
                monkeypatch.delenv(name)
            monkeypatch.setenv("PGHOST", folder)
            monkeypatch.setenv("PGUSER", "postgres")
            with psycopg.connect(autocommit=True) as connection:
                offered = connection.execute("SELECT name FROM pg_available_extensions")
                if ("vector",) not in offered.fetchall():
                    pytest.skip("this PostgreSQL lacks pgvector")
                yield connection
        finally:
            run("stop", "--mode", "immediate")


def test_the_recipe_finds_what_the_vectors_say(database, music, tmp_path):
    tables, query = re.findall(r"```sql\n(.*?)```", RECIPE, re.DOTALL)
    [loader] = re.findall(r"```python\n(.*?)```", RECIPE, re.DOTALL)
    (music / "dull 1.flac").rename(music / "song.flac")
    paths = sorted(f"music/{path.name}" for path in music.iterdir())
    database.execute(tables)
    with running_service(tmp_path) as service:
        script = loader.replace("http://localhost:8000", service.url)
        for _ in range(2):  # loading again replaces the rows
            subprocess.run([sys.executable, "-c", script, *paths], cwd=tmp_path, check=True)
        vectors = {
            path: earmark.classify(tmp_path / path, server=service.url, tasks="similarity")
            for path in paths
        }
    song = np.array(vectors.pop("music/song.flac").similarity.vector)
    expected = sorted((song @ own.similarity.vector, path) for path, own in vectors.items())[::-1]

    database.execute("SET enable_seqscan = off")  # as it would choose for a large table
    assert "tracks_sound_idx" in str(database.execute(f"EXPLAIN {query}").fetchall())
    found = database.execute(query).fetchall()
    assert found == [(path, pytest.approx(product, abs=1e-4)) for product, path in expected]

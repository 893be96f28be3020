"""One installer serves every network. Without a network, Earmark says so and still answers."""

import hashlib
import os
import shutil
import threading
import time
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest

from earmark.models.analysis import analyse
from earmark.models.catalog import Catalog
from earmark.models.errors import EarmarkError, ErrorCode
from earmark.models.networks import NETWORKS, _download
from earmark.models.networks.base import Network
from earmark.models.networks.install import RETRY_SECONDS, ensure_networks, network_of, pull_network
from earmark.models.options import ClassifyOptions, FeatureOptions
from earmark.models.settings import AnalysisSettings
from tests.sounds import melody, write

WEIGHTS = bytes(range(256)) * 40


class Host(BaseHTTPRequestHandler):
    """Serves the weights at /good, and misbehaves as each other path says."""

    def do_GET(self):
        self.server.asked.append(self.path)
        if self.path == "/stalled":
            self.server.closing.wait(30)
            return
        bodies = {"/good": WEIGHTS, "/altered": WEIGHTS[::-1], "/larger": WEIGHTS * 50}
        self.send_response(302 if self.path == "/moved" else 200 if self.path in bodies else 404)
        self.send_header("Location", "/good")
        self.end_headers()
        self.wfile.write(bodies.get(self.path, b""))

    def log_message(self, *arguments):
        pass


@pytest.fixture
def host():
    with ThreadingHTTPServer(("127.0.0.1", 0), Host) as server:
        server.asked, server.closing = [], threading.Event()
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        yield server
        server.closing.set()
        server.shutdown()


@pytest.fixture
def bare(tmp_path, monkeypatch, host):
    """Settings with an empty cache, where neither pip nor any address has a network to give."""
    (tmp_path / "mirror").mkdir()
    monkeypatch.setenv("PIP_NO_INDEX", "1")
    monkeypatch.setenv("PIP_FIND_LINKS", str(tmp_path / "mirror"))
    for name, network in NETWORKS.items():
        if network.addresses:
            nowhere = (f"http://127.0.0.1:{host.server_port}/{name}",)
            monkeypatch.setitem(NETWORKS, name, replace(network, addresses=nowhere))
    return AnalysisSettings(cache_dir=tmp_path / "cache", auto_pull=True)


@pytest.fixture
def served(host, monkeypatch):
    """Add a small network to the table, to be had at the given paths of the host."""

    def add(*paths, **fields):
        network = Network(
            name="small",
            file_name="small.bin",
            size=len(WEIGHTS),
            sha256=hashlib.sha256(WEIGHTS).hexdigest(),
            addresses=tuple(f"http://127.0.0.1:{host.server_port}{path}" for path in paths),
            convert=lambda content: {"bytes": np.frombuffer(content, np.uint8)},
            stored_as="small.npz",
            **fields,
        )
        monkeypatch.setitem(NETWORKS, "small", network)
        return network

    return add


@pytest.mark.parametrize("paths", [["/good"], ["/moved"], ["/gone", "/altered", "/good"]])
def test_a_first_use_downloads_once(bare, served, host, paths, capsys):
    network = served(*paths)
    assert ensure_networks(bare, ["small"])
    assert network.read(network.path(bare))["bytes"].tobytes() == WEIGHTS
    assert "Downloading" in capsys.readouterr().err
    assert ensure_networks(bare, ["small"])
    assert host.asked.count("/good") == 1


@pytest.mark.parametrize(
    ("path", "cause"),
    [("/gone", "404"), ("/altered", "SHA-256"), ("/larger", "larger"), ("/stalled", "in time")],
)
def test_a_bad_download_installs_nothing_and_names_its_cause(
    bare, served, monkeypatch, path, cause
):
    if path == "/stalled":
        monkeypatch.setattr(_download, "SILENCE_SECONDS", 0.2)
    with pytest.raises(EarmarkError, match=f"{cause}.*--from"):
        pull_network(served(path), bare)
    assert not NETWORKS["small"].installed(bare)


def test_a_failure_is_remembered_for_a_day_but_a_pull_always_tries(bare, served, host):
    served("/gone")
    assert not ensure_networks(bare, ["small"])
    assert not ensure_networks(bare, ["small"])
    assert host.asked == ["/gone"]
    os.utime(bare.cache_dir / "small.failed", (0, time.time() - RETRY_SECONDS - 1))
    assert not ensure_networks(bare, ["small"])
    assert host.asked == ["/gone", "/gone"]
    pull_network(served("/good"), bare)
    assert [path.name for path in bare.cache_dir.iterdir()] == ["small.npz"]


@pytest.mark.parametrize("name", ["small.bin", "as the browser saved it"])
def test_a_local_copy_is_taken_in_place_of_a_download(bare, served, host, tmp_path, name):
    network = served("/good")
    (tmp_path / "mirror" / name).write_bytes(WEIGHTS)
    settings = bare.model_copy(update={"network_files": tmp_path / "mirror", "auto_pull": False})
    assert ensure_networks(settings, ["small"])
    assert network_of(tmp_path / "mirror" / name) is network
    assert host.asked == []


def test_another_file_is_refused_by_its_hash(bare, tmp_path):
    (tmp_path / "other.whl").write_bytes(b"PK")
    with pytest.raises(EarmarkError, match="SHA-256"):
        pull_network(NETWORKS["musicnn"], bare, tmp_path / "other.whl")
    with pytest.raises(EarmarkError, match="SHA-256"):
        network_of(tmp_path / "other.whl")
    assert not NETWORKS["musicnn"].installed(bare)


def test_a_failed_pull_is_logged_and_the_other_models_answer(bare, tmp_path, capsys, caplog):
    Catalog(bare).fetch_networks(ClassifyOptions())
    assert "Downloading" in capsys.readouterr().err
    assert "pip failed" in caplog.text
    result = analyse(write(tmp_path / "a.wav", melody()), settings=bare)
    assert [Catalog().card(answer.model).networks for answer in result.answers().values()] == [
        [],
        [],
    ]
    assert sum("earmark models pull" in warning for warning in result.warnings) == 1
    assert result.genre.styles == result.instrument.present == []


@pytest.mark.parametrize(
    "options", [ClassifyOptions(tasks="genre", genre_model="genre-contrast"), FeatureOptions()]
)
def test_nothing_is_fetched_that_the_options_do_not_use(bare, capsys, options):
    Catalog(bare).fetch_networks(options)
    assert capsys.readouterr().err == ""


def test_a_setting_turns_the_pull_off(bare, capsys):
    assert not ensure_networks(bare.model_copy(update={"auto_pull": False}))
    assert capsys.readouterr().err == ""


@pytest.mark.parametrize(
    "options", [ClassifyOptions(genre_model="genre-fusion"), FeatureOptions(features=["embedding"])]
)
def test_what_needs_the_network_names_the_cure(bare, tmp_path, options):
    with pytest.raises(EarmarkError, match="earmark models pull") as caught:
        analyse(write(tmp_path / "a.wav", melody()), options, settings=bare)
    assert caught.value.code is ErrorCode.UNKNOWN_MODEL


@pytest.mark.usefixtures("network")
def test_weights_that_were_cut_short_count_as_missing(bare):
    musicnn = NETWORKS["musicnn"]
    bare.cache_dir.mkdir()
    shutil.copy(musicnn.path(AnalysisSettings()), musicnn.path(bare))
    assert musicnn.installed(bare)
    os.truncate(musicnn.path(bare), 100_000)
    assert not musicnn.installed(bare)

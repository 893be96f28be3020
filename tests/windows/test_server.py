"""Windows as a client of a service on Linux, which `make test-windows` starts."""

import json
import os

import pytest

from tests.app.library.libraries import song, tiny

SERVICE = os.environ.get("LINUX_SERVICE")
pytestmark = pytest.mark.skipif(not SERVICE, reason="set LINUX_SERVICE to a service's address")


def test_linux_gives_the_same_answers(earmark, real_data):
    asking = ("classify", real_data / "samples/folk-song.ogg", "--tasks", "all", "--json")
    here = json.loads(earmark(*asking))["result"]
    there = json.loads(earmark(*asking, "--server", SERVICE))["result"]
    for task in ("genre", "instrument", "key", "mood"):
        assert here[task]["label"] == there[task]["label"]
        assert here[task]["confidence"] == pytest.approx(there[task]["confidence"], abs=0.01)
    assert here["tempo"]["bpm"] == pytest.approx(there["tempo"]["bpm"], abs=0.1)


def test_a_library_is_tagged_through_it(earmark, tmp_path):
    path = song(tmp_path / "music" / "Café 音楽.mp3")
    earmark("tag", "music", "--write", "--min-confidence", 0, "--server", SERVICE)
    assert tiny(path).genre

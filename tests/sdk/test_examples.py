"""The documented examples, on freshly generated clients, against a live service."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import httpx
import pytest

from tests import sounds
from tests.running import running_service

SDK = Path(__file__).parents[2] / "sdk"
KEY = "a-key-for-the-examples"


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    env = {"EARMARK_API_KEYS": KEY, "EARMARK_RESULT_CACHE": "false"}
    with running_service(tmp_path_factory.mktemp("service"), env) as service:
        yield service


def run(*command, **env):
    env["PATH"] = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    return subprocess.run(command, env=os.environ | env, capture_output=True, text=True)


@pytest.mark.parametrize("language", ["python", "typescript"])
def test_the_example_prints_what_the_service_answers(service, tmp_path, language):
    if language == "typescript" and not shutil.which("npm"):
        pytest.skip("Node.js and npm are not installed")
    generated = run(SDK / "generate", language, tmp_path, SERVER=service.url)
    output = generated.stdout + generated.stderr
    assert generated.returncode == 0, output
    assert not re.search(r"(?<!npm )warn|⚠", output, re.IGNORECASE), output

    audio = sounds.write(tmp_path / "song.flac", sounds.melody())

    def result(route):
        files, headers = {"file": audio.read_bytes()}, {"Authorization": f"Bearer {KEY}"}
        return httpx.post(service.url + route, files=files, headers=headers, timeout=90).json()[
            "result"
        ]

    answer = result("/classify?top_k=3&tasks=all")
    frames = result("/features?features=mfcc")["features"]["mfcc"]["coefficients"]
    example = {
        "python": [sys.executable, SDK / "example.py"],
        "typescript": ["node", tmp_path / "typescript/dist/example.js"],
    }[language] + [service.url, audio]
    library = str(tmp_path / "python")

    done = run(*example, PYTHONPATH=library, EARMARK_API_KEY=KEY)
    assert done.stdout.splitlines() == [
        f"genre: {answer['genre']['label']} {answer['genre']['confidence']:.2f}",
        "instruments: " + " ".join(score["label"] for score in answer["instrument"]["scores"]),
        f"{answer['tempo']['bpm']:.2f} BPM, {answer['key']['label']}, {answer['mood']['label']}",
        f"mfcc: {len(frames)} x {len(frames[0])}",
        "refused: 422 undecodable_audio",
        "latest: failed succeeded",
    ], done.stderr

    refused = run(*example, PYTHONPATH=library, EARMARK_API_KEY="wrong")
    assert refused.returncode == 1
    assert "unauthorized: " in refused.stderr

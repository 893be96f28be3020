"""A task, a payload and a network each take one module and one line."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from tests.sounds import write

ROOT = Path(__file__).parents[1]
PAYLOAD = """
from pydantic import Field
from earmark.models.payloads.base import Payload, PayloadKind, PayloadParameters

class Parameters(PayloadParameters):
    peak_scale: float = Field(default=1, description="A factor.")

class PeakPayload(Payload):
    peak: float

def build(clip, parameters, settings):
    peak = parameters.peak_scale * float(abs(clip.samples).max())
    return PeakPayload(sample_rate=clip.sample_rate, peak=peak)

def draw(panel, payload):
    panel.subplots().bar(0, payload.peak)

PAYLOAD = PayloadKind(
    title="Peak", schema=PeakPayload, parameters=Parameters, build=build, draw=draw, inches=2
)
"""
NETWORK = """
import hashlib
import numpy as np
from earmark.models.networks.base import Network

NETWORK = Network(
    name="tiny", file_name="tiny.bin", size=3, sha256=hashlib.sha256(b"abc").hexdigest(),
    convert=lambda content: {"weights": np.frombuffer(content, np.uint8)}, stored_as="tiny.npz",
)
"""


def add_line(path, after, line):
    text = path.read_text()
    assert text.count(after) == 1
    path.write_text(text.replace(after, f"{after}\n{line}"))


@pytest.fixture(scope="module")
def earmark(tmp_path_factory):
    """The command of a copy of Earmark that has one more of each."""
    folder = tmp_path_factory.mktemp("extended")
    models = shutil.copytree(ROOT / "earmark", folder / "earmark") / "models"
    guide = (ROOT / "docs" / "architecture.md").read_text("utf-8")
    (models / "tasks/loudness.py").write_text(re.search("```python\n(.*?)```", guide, re.S)[1])
    add_line(models / "names.py", 'INSTRUMENT = "instrument"', '    LOUDNESS = "loudness"')
    (models / "payloads/peak.py").write_text(PAYLOAD)
    add_line(models / "names.py", 'MFCC = "mfcc"', '    PEAK = "peak"')
    (models / "networks/tiny.py").write_text(NETWORK)
    add_line(models / "networks/__init__.py", "_MODULES = [", '    "tiny",')
    write(folder / "a.wav", 0.5 * np.sin(2 * np.pi * np.arange(32_000) / 40), 16_000)

    def run(*arguments):
        variables = {"PYTHONPATH": str(folder), "EARMARK_CACHE_DIR": str(folder / "cache")}
        command = [sys.executable, "-m", "earmark", *arguments]
        return subprocess.check_output(command, cwd=folder, env=os.environ | variables, text=True)

    run.folder = folder
    return run


def test_the_guides_task_is_answered_shown_and_described(earmark):
    assert "-9.0 dBFS" in earmark("classify", "a.wav", "--tasks", "loudness")
    result = json.loads(earmark("classify", "a.wav", "--tasks", "loudness", "--json"))["result"]
    assert (result["loudness"], result["genre"]) == ({"dbfs": -9.0}, None)
    schemas = json.loads(earmark("openapi"))["components"]["schemas"]
    assert "LoudnessAnswer" in str(schemas["Result"]["properties"]["loudness"])
    assert "loudness" in schemas["Task"]["enum"]
    assert "genre-classic" in earmark("models", "list")


def test_a_payload_takes_its_parameter_and_is_drawn(earmark):
    ask = ["features", "a.wav", "--features", "peak", "--set", "peak_scale=4"]
    assert json.loads(earmark(*ask))["features"]["peak"]["peak"] == pytest.approx(2, abs=0.01)
    earmark(*ask, "--plot", "peak.png")
    assert (earmark.folder / "peak.png").stat().st_size > 1000


def test_a_network_is_installed(earmark):
    (earmark.folder / "download").write_bytes(b"abc")
    assert "tiny is installed" in earmark("models", "pull", "--from", "download")
    assert (earmark.folder / "cache" / "tiny.npz").exists()

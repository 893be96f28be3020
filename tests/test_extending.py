"""A task, a payload and a network each take one module and one line."""

import csv
import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import mutagen
import numpy as np
import pytest

from tests.app.library.libraries import contents
from tests.app.library.readers import tag_lib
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
# As the manual of release 0.2 had tasks written.
OLD_TASK = """
import math
from pydantic import Field
from earmark.models.tasks.base import Hearing, Question, Row, Schema

class VolumeAnswer(Schema):
    dbfs: float = Field(description="RMS level in dB below full scale.")

class Volume(Question[VolumeAnswer]):
    schema = VolumeAnswer

    def answer(self, hearing: Hearing, model: object) -> VolumeAnswer:
        level = max(window.level for window in hearing.windows)
        return VolumeAnswer(dbfs=round(20 * math.log10(level), 1))

    def rows(self, answer: VolumeAnswer) -> list[Row]:
        return [Row("Volume", f"{answer.dbfs} dBFS")]

QUESTION = Volume()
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
    (models / "tasks/volume.py").write_text(OLD_TASK)
    add_line(models / "names.py", 'INSTRUMENT = "instrument"', '    VOLUME = "volume"')
    (models / "payloads/peak.py").write_text(PAYLOAD)
    add_line(models / "names.py", 'MFCC = "mfcc"', '    PEAK = "peak"')
    (models / "networks/tiny.py").write_text(NETWORK)
    add_line(models / "networks/__init__.py", "_MODULES = [", '    "tiny",')
    write(folder / "a.wav", 0.5 * np.sin(2 * np.pi * np.arange(32_000) / 40), 16_000)

    def run(*arguments):
        variables = {"PYTHONPATH": str(folder), "EARMARK_CACHE_DIR": str(folder / "cache")}
        variables["EARMARK_DATA_DIR"] = str(folder / "data")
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


def test_the_guides_task_is_written_reported_and_undone(earmark):
    (music := earmark.folder / "music").mkdir()
    tone = 0.5 * np.sin(2 * np.pi * np.arange(32_000) / 40)
    paths = [write(music / f"a.{kind}", tone, 16_000) for kind in ("flac", "wav")]
    filled = mutagen.File(write(music / "filled.flac", tone, 16_000))
    filled["LEVEL"] = "-3"
    filled.save()
    before = contents(music)
    shown = earmark("tag", "music", "--fields", "loudness", "--write", "--report", "out.csv")
    assert "loudness: 2 written, 1 kept, 0 unsure" in shown
    assert [tag_lib(path)["loudness"] for path in paths] == [["-9.0"]] * 2
    with (earmark.folder / "out.csv").open(encoding="utf-8-sig") as report:
        rows = [(row["loudness_dbfs"], row["previous_loudness"]) for row in csv.DictReader(report)]
    assert rows == [("-9.0", ""), ("-9.0", ""), ("-9.0", "'-3")]
    assert "2 restored" in earmark("tag", "--undo")
    assert contents(music) == before


def test_a_task_written_for_the_last_release_is_still_answered(earmark):
    assert re.search("Volume +-9.0 dBFS", earmark("classify", "a.wav", "--tasks", "volume"))


def test_a_payload_takes_its_parameter_and_is_drawn(earmark):
    ask = ["features", "a.wav", "--features", "peak", "--set", "peak_scale=4"]
    assert json.loads(earmark(*ask))["features"]["peak"]["peak"] == pytest.approx(2, abs=0.01)
    earmark(*ask, "--plot", "peak.png")
    assert (earmark.folder / "peak.png").stat().st_size > 1000


def test_a_network_is_installed(earmark):
    (earmark.folder / "download").write_bytes(b"abc")
    assert "tiny is installed" in earmark("models", "pull", "--from", "download")
    assert (earmark.folder / "cache" / "tiny.npz").exists()

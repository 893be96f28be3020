"""What the manual shows of the API is what the API does."""

import json
import re
from pathlib import Path

from tests.app.api.conftest import submit
from tests.service.conftest import documented_block

DOCS = Path(__file__).parents[3] / "docs"


def test_the_example_error_is_real(client):
    assert submit(client, top_k=0).json() == json.loads(documented_block("api.md", "json"))


def test_every_operation_is_listed(client):
    paths = client.get("/openapi.json").json()["paths"].values()
    page = (DOCS / "api.md").read_text()
    ids = [operation["operationId"] for path in paths for operation in path.values()]
    assert [each for each in ids if f"`{each}`" not in page] == []


def test_the_listed_metrics_are_the_served_ones(client):
    served = re.findall(r"^# TYPE (\w+)", client.get("/metrics").text, re.MULTILINE)
    listed = re.findall(r"`(earmark_\w+)`", (DOCS / "guides/operations.md").read_text())
    assert set(listed) == set(served)

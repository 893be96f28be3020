"""The schema is a product: complete, and never taken away from.

After adding to the API, refresh the snapshot: earmark openapi > tests/app/api/openapi.json
"""

import copy
import json
import subprocess
from pathlib import Path

import pytest

from benchmarks.running import EARMARK
from earmark.app.api.schemas import Job

SNAPSHOT = json.loads(Path(__file__).with_name("openapi.json").read_text())
PROSE = {"description", "title", "summary", "examples", "info", "tags"}


@pytest.fixture(scope="module")
def schema():
    return json.loads(subprocess.check_output([*EARMARK, "openapi"]))


def facts(node, path=()):
    """Yield each statement of a schema as a path. Prose and the order of lists are not facts."""
    if isinstance(node, dict):
        for key, value in node.items():
            if key not in PROSE or path[-1:] == ("properties",):
                yield from facts(value, (*path, key))
    elif isinstance(node, list) and path[-1] == "parameters":
        yield from facts({f"{each['in']} {each['name']}": each for each in node}, path)
    elif isinstance(node, list) and path[-1] == "anyOf":  # one more choice is another type
        yield (*path, tuple(sorted(str(sorted(facts(each), key=str)) for each in node)))
    elif isinstance(node, list):
        for each in node:
            yield from facts(each, path)
    else:
        yield (*path, node)


def breaks(old, new):
    """Return what a client written against `old` would miss, or newly have to send."""
    before, after = set(facts(old)), set(facts(new))
    known = {fact[:3] for fact in before}
    demands = {fact for fact in after - before if fact[-2:] == ("required", True)}
    return (before - after) | {fact for fact in demands if fact[:3] in known}


def test_nothing_in_the_snapshot_is_removed_or_retyped(schema):
    assert breaks(SNAPSHOT, schema) == set()


def _job(schema):
    return schema["components"]["schemas"]["Job"]["properties"]


def _parameters(schema):
    return schema["paths"]["/classify"]["post"]["parameters"]


@pytest.mark.parametrize(
    ("edit", "harmful"),
    [
        (lambda s: s["paths"].pop("/features"), True),
        (lambda s: _parameters(s).pop(), True),
        (lambda s: _parameters(s)[0]["schema"].update(type="string"), True),
        (lambda s: _parameters(s).append({"in": "query", "name": "n", "required": True}), True),
        (lambda s: _job(s).pop("created_at"), True),
        (lambda s: _job(s)["id"].update(type="integer"), True),
        (lambda s: _job(s)["error"]["anyOf"].append({"type": "string"}), True),
        (lambda s: s["components"]["schemas"]["Problem"]["properties"].pop("title"), True),
        (lambda s: s["components"]["schemas"]["ErrorCode"]["enum"].pop(), True),
        (lambda s: _job(s).update(extra={"type": "string"}), False),
        (lambda s: _job(s)["id"].update(description="Reworded."), False),
        (lambda s: _parameters(s).reverse(), False),
    ],
)
def test_the_comparison_tells_breaking_changes_from_harmless_ones(edit, harmful):
    changed = copy.deepcopy(SNAPSHOT)
    edit(changed)
    assert bool(breaks(SNAPSHOT, changed)) == harmful


def test_the_command_prints_what_the_service_serves(schema, client):
    assert client.get("/openapi.json").json() == schema


def test_operations_have_chosen_ids_descriptions_and_typed_errors(schema):
    operations = [each for path in schema["paths"].values() for each in path.values()]
    chosen = {"classify", "extract_features", "get_job", "delete_job", "list_models", "get_model"}
    assert chosen <= {operation["operationId"] for operation in operations}
    for operation in operations:
        assert operation["description"]
        assert all(parameter["description"] for parameter in operation.get("parameters", []))
        assert ("401" in operation["responses"]) == ("security" in operation)
        for status, response in operation["responses"].items():
            if int(status) >= 400:
                assert list(response["content"]) == ["application/problem+json"]


def test_the_example_job_is_a_job(schema):
    [example] = schema["components"]["schemas"]["Job"]["examples"]
    assert Job.model_validate(example).model_dump(mode="json")["result"] == example["result"]


def is_typed(node):
    if "anyOf" in node:
        return all(map(is_typed, node["anyOf"]))
    if node.get("type") == "array":
        return all(map(is_typed, node.get("prefixItems") or [node.get("items", {})]))
    if node.get("type") == "object":
        values = node.get("additionalProperties")
        return isinstance(values, dict) and is_typed(values)
    return "type" in node or "$ref" in node


def test_every_model_is_named_described_and_typed(schema):
    for name, model in schema["components"]["schemas"].items():
        assert name.isalnum()
        assert model["description"], name
        assert "enum" in model or model["properties"], name
        for field, shape in model.get("properties", {}).items():
            assert is_typed(shape), (name, field)

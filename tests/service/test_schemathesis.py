"""Generated requests against our own schema: no 500, and no answer outside the schema."""

import os
import subprocess
import sys

import jsonschema

from earmark.models.names import FeatureName
from tests.service.conftest import KEY, accept, outcome, post

CHECKS = (
    "not_a_server_error",
    "status_code_conformance",
    "content_type_conformance",
    "response_headers_conformance",
    "response_schema_conformance",
    "ignored_auth",
)
EXAMPLES = os.environ.get("SCHEMATHESIS_EXAMPLES", "15")  # raise it for a longer run


def test_generated_requests_get_only_documented_answers(service, tmp_path):
    command = [sys.executable, "-m", "schemathesis.cli", "run", f"{service.url}/openapi.json"]
    command += ["--header", f"Authorization: Bearer {KEY}", "--checks", ",".join(CHECKS)]
    command += ["--phases", "examples,coverage,fuzzing", "--max-examples", EXAMPLES, "--seed", "1"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    assert "Tested: 10" in done.stdout


def test_real_results_and_failures_fit_the_schema(client, clip):
    schema = client.get("/openapi.json").json()
    job_schema = {"$ref": "#/components/schemas/Job", "components": schema["components"]}
    features = [name for name in FeatureName if name is not FeatureName.EMBEDDING]
    succeeded = post(client, clip(0), features=features, timeline=True).json()
    failed = outcome(client, accept(client, b"not audio"))
    assert (set(succeeded["result"]["features"]), failed["status"]) == (set(features), "failed")
    for job in (succeeded, failed):
        jsonschema.validate(job, job_schema)

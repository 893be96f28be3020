"""The parts of the OpenAPI schema that FastAPI cannot infer, or infers awkwardly for SDKs."""

from functools import cache
from typing import Any

from fastapi import FastAPI

from earmark.app.api.schemas import EXAMPLE_JOB_ID, Job

DESCRIPTION = """\
Says which genre an audio file is and which instruments play and, on request, its tempo, key, mood
and energy. Each answer has a confidence.

    curl -F file=@song.mp3 localhost:8000/classify

Each request becomes a job. Errors are `application/problem+json` with a stable `code`.
"""

TAGS = [
    {"name": "analysis", "description": "Upload a file or name a source, to make a job."},
    {"name": "jobs", "description": "List, follow, cancel or forget jobs."},
    {"name": "models", "description": "What each model is and how good it is."},
    {"name": "operations", "description": "Health checks and metrics."},
]

_AUDIO_UPLOAD = {
    "title": "AudioUpload",
    "description": "The form that carries the audio.",
    "type": "object",
    "properties": {
        "file": {
            "description": "Audio or video in any common format, recognised by content.",
            "type": "string",
            # Generators read the first and OpenAPI 3.1 the second; with neither, SDKs send text.
            "format": "binary",
            "contentMediaType": "application/octet-stream",
        }
    },
    "required": ["file"],
    "additionalProperties": False,
}


_EXAMPLE_JOB = {
    "id": EXAMPLE_JOB_ID,
    "status": "succeeded",
    "created_at": "2026-01-15T09:30:00.120Z",
    "started_at": "2026-01-15T09:30:00.130Z",
    "finished_at": "2026-01-15T09:30:00.560Z",
    "attempts": 1,
    "cached": False,
    "error": None,
    "result": {
        "audio": {
            "duration": 30.0,
            "analysed": 30.0,
            "sample_rate": 44100,
            "channels": 2,
            "codec": "mp3",
        },
        "content": {"label": "music", "confidence": 0.99},
        "genre": {
            "label": "jazz",
            "confidence": 0.91,
            "confident": True,
            "in_scope": True,
            "scores": [{"label": "jazz", "score": 0.91}, {"label": "blues", "score": 0.05}],
            "styles": [{"label": "funk", "score": 0.2}],
            "model": "genre-wide",
            "model_version": "0123456789ab",
        },
        "instrument": None,
        "features": {},
        "timeline": None,
        "warnings": [],
    },
}


def finish_schema(app: FastAPI) -> None:
    """Make `app.openapi()` return the schema with our additions."""
    infer = app.openapi

    @cache
    def openapi() -> dict[str, Any]:
        schema = infer()
        models = schema["components"]["schemas"]
        models["AudioUpload"] = _AUDIO_UPLOAD
        # Validated, so that the example has every field that a task adds.
        models["Job"]["examples"] = [Job.model_validate(_EXAMPLE_JOB).model_dump(mode="json")]
        for path in schema["paths"].values():
            for operation in path.values():
                _finish_operation(operation)
        return schema

    app.openapi = openapi  # type: ignore[method-assign]


def _finish_operation(operation: dict[str, Any]) -> None:
    if "security" in operation:
        operation["security"] = [{"ApiKey": []}, {}]  # the empty one: a service without keys
    for response in operation["responses"].values():
        if not response.get("headers"):
            response.pop("headers", None)
    for parameter in operation.get("parameters", []):
        # A query string or a header has no null; leaving the parameter out says the same.
        schema = parameter["schema"]
        for choice in schema.pop("anyOf", []):
            if choice.get("type") != "null":
                schema.update(choice)

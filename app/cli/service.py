"""The commands that run the service."""

import json
import os
import socket
from typing import TYPE_CHECKING, Annotated

import typer

from earmark.models import system
from earmark.models.errors import EarmarkError, ErrorCode

if TYPE_CHECKING:
    from earmark.workers.settings import Settings

Host = Annotated[str | None, typer.Option(help="The address to listen on. Default: 127.0.0.1.")]
Port = Annotated[
    int | None, typer.Option(min=0, max=65535, help="Default: 8000. 0 picks a free port.")
]
Workers = Annotated[
    int | None, typer.Option(min=1, help="How many analyses run at once. Default: one per core.")
]
AllowAnonymous = Annotated[
    bool,
    typer.Option(
        "--allow-anonymous", help="Listen beyond loopback although there are no API keys."
    ),
]
JsonLogs = Annotated[bool, typer.Option("--json-logs", help="Log one JSON object a line.")]


def _require_support(command: str) -> None:
    if refusal := system.service_refusal(command):
        raise EarmarkError(ErrorCode.INVALID_REQUEST, refusal)


def _settings(*, json_logs: bool, **flags: object) -> "Settings":
    """Put the flags that were given in the environment, where child processes find them too."""
    from earmark.workers.settings import Settings

    for name, value in {**flags, "log_format": json_logs and "json"}.items():
        if value is not None and value is not False:
            os.environ[f"EARMARK_{name.upper()}"] = str(value)
    return Settings()


def serve(
    host: Host = None,
    port: Port = None,
    workers: Workers = None,
    allow_anonymous: AllowAnonymous = False,
    json_logs: JsonLogs = False,
) -> None:
    """Run the whole service: the API, the workers and a broker.

    With EARMARK_REDIS_URL set, that Redis is the broker. Ctrl-C stops everything.

    Example: earmark serve --port 8080 --workers 4
    """
    _require_support("serve")
    from earmark.app.serving import supervisor

    supervisor.serve(
        _settings(
            host=host,
            port=port,
            workers=workers,
            allow_anonymous=allow_anonymous,
            json_logs=json_logs,
        )
    )


def api(
    host: Host = None,
    port: Port = None,
    allow_anonymous: AllowAnonymous = False,
    json_logs: JsonLogs = False,
    listener: Annotated[int | None, typer.Option(hidden=True)] = None,
) -> None:
    """Run the HTTP API alone, for Compose and clusters.

    Example: EARMARK_REDIS_URL=redis://localhost earmark api --port 8080
    """
    _require_support("api")
    from earmark.app.serving.listener import open_listener

    settings = _settings(host=host, port=port, allow_anonymous=allow_anonymous, json_logs=json_logs)
    with open_listener(settings) if listener is None else socket.socket(fileno=listener) as opened:
        from earmark.app.api.server import run_api

        run_api(settings, opened, announce=listener is None)


def worker(
    workers: Workers = None,
    json_logs: JsonLogs = False,
    check: Annotated[
        bool,
        typer.Option(
            "--check", help="Start nothing; exit with 0 if this machine's worker can run jobs."
        ),
    ] = False,
    name: Annotated[str | None, typer.Option(hidden=True)] = None,
) -> None:
    """Run the analyses alone, for Compose and clusters.

    Example: EARMARK_REDIS_URL=redis://localhost earmark worker --workers 4
    """
    _require_support("worker")
    settings = _settings(workers=workers, json_logs=json_logs)
    if check:
        from earmark.workers.preflight import check_worker

        print(check_worker(settings))
        return

    from earmark.workers.queue.ledger import new_worker_name
    from earmark.workers.worker import run_worker

    raise typer.Exit(run_worker(settings, name or new_worker_name()))


def openapi() -> None:
    """Print the API's OpenAPI schema. No server is needed.

    Example: earmark openapi > openapi.json
    """
    from earmark.app.api.application import create_app

    print(json.dumps(create_app().openapi(), indent=2))

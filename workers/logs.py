"""Logs on standard error, as text or as JSON lines, with no secret in them."""

import json
import logging
import sys
import time
from datetime import UTC, datetime

from earmark.workers.settings import Settings

_FIELDS = ("job_id", "method", "route", "status", "code", "attempt", "seconds")
# These narrate their own work, or repeat ours, below the given level.
_LIBRARY_LEVELS = {
    **dict.fromkeys(
        ("celery", "kombu", "uvicorn", "numba", "botocore", "urllib3", "httpx", "httpcore"),
        logging.WARNING,
    ),
    "python_multipart": logging.CRITICAL,
    "celery.worker.request": logging.CRITICAL,
}
_COMPLAIN_SECONDS = 60


class FaultLog:
    """A lasting fault, logged when it begins, then once a minute, and when it ends."""

    def __init__(self, log: logging.Logger, when_over: str) -> None:
        self._log = log
        self._when_over = when_over
        self._made_at: dict[str, float] = {}

    def make(self, message: str) -> None:
        now = time.monotonic()
        if now - self._made_at.get(message, -_COMPLAIN_SECONDS) >= _COMPLAIN_SECONDS:
            self._made_at[message] = now
            self._log.warning("%s", message)

    def withdraw(self) -> None:
        if self._made_at:
            self._made_at.clear()
            self._log.info("%s", self._when_over)


class _Formatter(logging.Formatter):
    def __init__(self, settings: Settings, role: str) -> None:
        super().__init__()
        self._as_json = settings.log_format == "json"
        self._secrets = sorted(settings.secrets, key=len, reverse=True)
        self._role = role

    def format(self, record: logging.LogRecord) -> str:
        message = super().format(record)
        for secret in self._secrets:
            message = message.replace(secret, "***")
        moment = datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds")
        fields = {name: value for name in _FIELDS if (value := vars(record).get(name)) is not None}
        level = record.levelname.lower()
        if self._as_json:
            source = {"time": moment, "level": level, "role": self._role, "pid": record.process}
            return json.dumps(source | {"message": message} | fields)
        pairs = [f"{name}={value}" for name, value in fields.items()]
        return " ".join([moment, level, f"{self._role}:", message, *pairs])


def configure_logging(settings: Settings, role: str) -> None:
    """Send all of this process's logs and warnings to standard error."""
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(_Formatter(settings, role))
    logging.basicConfig(handlers=[handler], level=settings.log_level.upper(), force=True)
    logging.captureWarnings(True)
    for library, level in _LIBRARY_LEVELS.items():
        logging.getLogger(library).setLevel(max(level, logging.root.level))

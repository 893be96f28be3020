import logging
import re
from pathlib import Path

import pytest
from pydantic import ValidationError

from earmark.workers.logs import configure_logging
from earmark.workers.queue.tickets import create_celery
from earmark.workers.settings import Settings


def test_the_default_limits_are_the_published_ones():
    settings = Settings()
    assert (settings.host, settings.port) == ("127.0.0.1", 8000)
    assert (settings.max_upload_bytes, settings.max_queued_jobs) == (1024**3, 1000)
    assert (settings.keep_results_seconds, settings.max_attempts) == (7 * 24 * 3600, 3)


def test_the_settings_page_lists_every_setting():
    page = (Path(__file__).parents[2] / "docs" / "settings.md").read_text()
    listed = set(re.findall(r"^\| `(EARMARK_\w+)`", page, re.MULTILINE))
    assert listed == {f"EARMARK_{name.upper()}" for name in Settings.model_fields}


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("EARMARK_MAX_UPLOAD_BYTES", "hunter2"),
        ("EARMARK_API_KEYS", " , "),
        ("EARMARK_WEBHOOK_SECRET", "hunter2!"),
        ("EARMARK_WEBHOOK_SECRET", "whsec_hunter2="),
        ("EARMARK_WEBHOOK_KEY_SECRETS", "whsec_" + "hunter2x" * 4),
        ("EARMARK_WEBHOOK_KEY_SECRETS", "key:whsec_hunter2="),
        ("EARMARK_WEBHOOK_PREFIXES", "hunter2.example/hooks"),
        ("EARMARK_WEBHOOK_PREFIXES", "https://me:hunter2@hooks.example"),
        ("EARMARK_WEBHOOK_PREFIXES", "https://*.hunter2.example"),
        ("EARMARK_SOURCE_PREFIXES", "/music,hunter2"),
        ("EARMARK_CORS_ORIGINS", "https://app.example/hunter2"),
        ("EARMARK_ROOT_PATH", "https://hunter2.example/earmark"),
        ("EARMARK_API_KEYS", "hunter2 second"),
        ("EARMARK_REDIS_URL", "amqp://:hunter2@localhost"),
        ("EARMARK_REDIS_URL", "redis://:hunter2/x@localhost"),
    ],
)
def test_a_bad_setting_is_named_but_not_quoted(monkeypatch, name, value):
    monkeypatch.setenv(name, value)
    with pytest.raises(ValidationError, match=name.removeprefix("EARMARK_").lower()) as caught:
        Settings()
    assert "hunter2" not in str(caught.value)


def test_addresses_are_taken_as_people_write_them(monkeypatch):
    monkeypatch.setenv("EARMARK_CORS_ORIGINS", "https://App.example:443/, http://localhost:5173,")
    monkeypatch.setenv("EARMARK_ROOT_PATH", "audio/earmark/")
    settings = Settings()
    assert settings.cors_origins == ["https://app.example", "http://localhost:5173"]
    assert settings.root_path == "/audio/earmark"


@pytest.mark.parametrize("log_format", ["text", "json"])
def test_secrets_are_struck_from_logs_and_tracebacks(monkeypatch, capsys, log_format):
    monkeypatch.setattr(logging.root, "handlers", [])
    monkeypatch.setattr(logging.root, "level", logging.root.level)
    url = "redis://:pass%2Fword@localhost"
    configure_logging(Settings(api_keys="k-one, k-two", redis_url=url, log_format=log_format), "t")
    logging.captureWarnings(False)
    logging.error("%s k-two", url, exc_info=ValueError("pass/word k-one"))
    logged = capsys.readouterr().err
    assert "redis://:***@localhost ***" in logged
    assert "ValueError: *** ***" in logged


def test_celery_reaches_the_same_redis_and_accepts_json_only(monkeypatch):
    monkeypatch.setenv("CELERY_BROKER_URL", "amqp://localhost")
    celery = create_celery(Settings(redis_url="rediss://me:p%40ss@localhost:7000/3"))
    link = celery.connection_for_read()  # not opened
    address = link.transport_cls, link.userid, link.password, link.port, link.virtual_host
    assert address == ("redis", "me", "p@ss", 7000, "3")
    assert link.ssl == {"ssl_cert_reqs": "required"}
    assert celery.conf.accept_content == ["json"]

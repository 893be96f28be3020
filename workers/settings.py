"""The `EARMARK_*` settings of the service."""

import base64
import os
import re
from typing import Annotated, Literal
from urllib.parse import quote

from pydantic import BeforeValidator, ConfigDict, Field, SecretStr, field_validator
from redis.connection import parse_url

from earmark.models.errors import EarmarkError, ErrorCode
from earmark.models.settings import AnalysisSettings
from earmark.workers.storage.prefixes import origin_of, parse_source, parse_web_address

_SHORTEST_WEBHOOK_KEY = 16  # bytes
_MAKE_SECRET = "`echo whsec_$(openssl rand -base64 32)`"
NO_SENTINEL = "Sentinel is not supported: name the primary, or an address that follows it."


def _split(text: str) -> list[str]:
    return [item.strip() for item in text.split(",") if item.strip()]


_CommaList = Annotated[list[str], BeforeValidator(lambda v: _split(v) if isinstance(v, str) else v)]


class Settings(AnalysisSettings):
    """All that the API and the workers read from the environment."""

    model_config = ConfigDict(allow_inf_nan=False, hide_input_in_errors=True)

    host: str = Field(default="127.0.0.1", description="The address to listen on.")
    port: int = Field(default=8000, ge=0, le=65535, description="The port; 0 picks a free one.")
    workers: int | None = Field(default=None, ge=1, description="Analyses run at once.")
    api_keys: SecretStr | None = Field(default=None, description="Bearer keys, comma-separated.")
    allow_anonymous: bool = Field(default=False, description="Listen beyond loopback with no key.")
    root_path: str = Field(default="", description="The path under which a proxy serves the API.")
    cors_origins: _CommaList = Field(default=[], description="Origins that browsers may call from.")

    source_prefixes: _CommaList = Field(default=[], description="What `source` may name.")
    webhook_prefixes: _CommaList = Field(default=[], description="What `webhook` may name.")
    webhook_secret: SecretStr | None = Field(default=None, description="The `whsec_` signing key.")
    webhook_key_secrets: SecretStr | None = Field(
        default=None, description="`KEY:whsec_…` pairs: the API keys' own signing keys."
    )
    webhook_timeout_seconds: float = Field(default=15, gt=0, description="One delivery's limit.")
    webhook_retry_seconds: float = Field(
        default=3 * 86400, ge=0, description="How long after a job ends its webhook is retried."
    )

    redis_url: SecretStr | None = Field(default=None, description="The broker to use.")
    upload_store: str | None = Field(default=None, description="A folder, or s3://bucket/prefix.")
    store_timeout_seconds: float = Field(
        default=10, gt=0, description="A bucket that is silent for this long counts as down."
    )

    max_upload_bytes: int = Field(default=2**30, ge=1, description="Largest file accepted.")
    min_free_bytes: int = Field(default=2**27, ge=0, description="Disk that uploads leave free.")
    upload_stall_seconds: float = Field(
        default=60, gt=0, description="An upload that sends nothing for this long is dropped."
    )
    max_queued_jobs: int = Field(default=1000, ge=1, description="Jobs that may wait at once.")
    keep_results_seconds: int = Field(default=7 * 86400, ge=1, description="A result's life.")
    result_cache: bool = Field(default=True, description="Reuse the result of an equal request.")

    job_timeout_seconds: float = Field(default=1800, gt=0, description="One analysis's limit.")
    max_attempts: int = Field(default=3, ge=1, description="Crashes before a job is failed.")
    lease_seconds: float = Field(
        default=10, ge=2, description="A worker that is silent for this long loses its jobs."
    )
    shutdown_grace_seconds: float = Field(
        default=20, ge=0, description="How long running jobs may go on after SIGTERM."
    )

    log_format: Literal["text", "json"] = Field(default="text", description="How logs look.")
    log_level: Literal["debug", "info", "warning", "error"] = Field(
        default="info", description="The least that is logged."
    )

    @field_validator("log_format", "log_level", mode="before")
    @classmethod
    def _any_case(cls, word: str) -> str:
        return word.lower()

    @field_validator("api_keys")
    @classmethod
    def _sendable_keys(cls, keys: SecretStr | None) -> SecretStr | None:
        if keys is not None:
            listed = _split(keys.get_secret_value())
            if not listed:
                raise ValueError("holds no key; unset it to serve without keys")
            if not all(key.isascii() and key.isprintable() and " " not in key for key in listed):
                raise ValueError("keys are ASCII without spaces, separated by commas")
        return keys

    @field_validator("redis_url")
    @classmethod
    def _redis_address(cls, url: SecretStr | None) -> SecretStr | None:
        if url is not None:
            if "sentinel" in url.get_secret_value().partition(":")[0].lower():
                raise ValueError(NO_SENTINEL.rstrip("."))
            try:
                parse_url(url.get_secret_value())
            except ValueError:  # its own message can quote a part of the password
                raise ValueError(
                    "use redis://[:password@]host[:port][/db], rediss://... or unix:///path, "
                    "with special characters percent-encoded"
                ) from None
        return url

    @field_validator("root_path")
    @classmethod
    def _plain_path(cls, path: str) -> str:
        segments = [segment for segment in path.strip().split("/") if segment]
        if not all(re.fullmatch(r"(?!\.+$)[\w.~-]+", each, re.ASCII) for each in segments):
            raise ValueError("use a path of letters, digits and `-._~`, such as /earmark")
        return "".join(f"/{segment}" for segment in segments)

    @field_validator("cors_origins")
    @classmethod
    def _as_browsers_send_them(cls, origins: list[str]) -> list[str]:
        def spelt(origin: str) -> str:
            url = parse_web_address(origin)
            if url.raw_path != b"/" or "*" in origin:
                raise ValueError("an origin is https://host[:port], with no path; or use * alone")
            return origin_of(url)

        return [origin if origin == "*" else spelt(origin) for origin in origins]

    @field_validator("source_prefixes")
    @classmethod
    def _folders_or_buckets(cls, prefixes: list[str]) -> list[str]:
        prefixes = [os.path.expanduser(prefix) for prefix in prefixes]
        for prefix in prefixes:
            parse_source(prefix)
        return prefixes

    @field_validator("webhook_prefixes")
    @classmethod
    def _web_addresses(cls, prefixes: list[str]) -> list[str]:
        for prefix in prefixes:
            if parse_web_address(prefix).query or "*" in prefix:
                raise ValueError("a prefix is https://host[:port][/path], with no query and no *")
        return prefixes

    @field_validator("webhook_secret")
    @classmethod
    def _signing_keys(cls, secret: SecretStr | None) -> SecretStr | None:
        if secret is not None:
            _decode_secrets(_split(secret.get_secret_value()))
        return secret

    @field_validator("webhook_key_secrets")
    @classmethod
    def _own_signing_keys(cls, listed: SecretStr | None) -> SecretStr | None:
        if listed is not None:
            pairs = _pairs(listed)
            if not pairs or not all(key for key, _ in pairs):
                raise ValueError("use API_KEY:whsec_SECRET, with commas between the pairs")
            _decode_secrets([secret for _, secret in pairs])
        return listed

    def read_webhook_secrets(self) -> tuple[list[bytes], dict[str, list[bytes]]]:
        """Return the shared signing keys, and those of each API key that has its own.

        Raises `EarmarkError` if webhooks are on without any, or one is for an unknown API key.
        """
        if self.webhook_prefixes and not (self.webhook_secret or self.webhook_key_secrets):
            raise EarmarkError(
                ErrorCode.INVALID_REQUEST,
                "EARMARK_WEBHOOK_PREFIXES needs EARMARK_WEBHOOK_SECRET or "
                f"EARMARK_WEBHOOK_KEY_SECRETS. Make a secret with {_MAKE_SECRET}.",
            )
        own: dict[str, list[bytes]] = {}
        for number, (key, secret) in enumerate(_pairs(self.webhook_key_secrets), 1):
            if key not in self.keys:
                raise EarmarkError(
                    ErrorCode.INVALID_REQUEST,
                    f"Pair {number} of EARMARK_WEBHOOK_KEY_SECRETS is for a key that is not in "
                    "EARMARK_API_KEYS.",
                )
            own.setdefault(key, []).extend(_decode_secrets([secret]))
        shared = self.webhook_secret
        return _decode_secrets(_split(shared.get_secret_value())) if shared else [], own

    @property
    def keys(self) -> list[str]:
        """The API keys; empty when the service is open."""
        return _split(self.api_keys.get_secret_value()) if self.api_keys else []

    @property
    def secrets(self) -> list[str]:
        """Every string that must stay out of the logs."""
        password = parse_url(self.broker_url).get("password") if self.redis_url else None
        passwords = [password, quote(password, safe="")] if password else []
        signing = _split(self.webhook_secret.get_secret_value()) if self.webhook_secret else []
        signing += [part for pair in _pairs(self.webhook_key_secrets) for part in pair]
        return self.keys + passwords + [each.removeprefix("whsec_") for each in signing]

    @property
    def broker_url(self) -> str:
        """The address of Redis, which a process that runs a single role cannot do without."""
        if self.redis_url is None:
            raise EarmarkError(
                ErrorCode.INVALID_REQUEST,
                "Set EARMARK_REDIS_URL to the Redis that the APIs and workers share, "
                "or run `earmark serve`, which brings its own.",
            )
        return self.redis_url.get_secret_value()


def _pairs(listed: SecretStr | None) -> list[tuple[str, str]]:
    """Split `KEY:SECRET` at the last colon, since only a key can hold one."""
    parts = (each.rpartition(":") for each in _split(listed.get_secret_value() if listed else ""))
    return [(key.strip(), secret.strip()) for key, _, secret in parts]


def _decode_secrets(secrets: list[str]) -> list[bytes]:
    texts = [each.removeprefix("whsec_").rstrip("=") for each in secrets]
    try:
        keys = [base64.b64decode(text + "=" * (-len(text) % 4), validate=True) for text in texts]
    except ValueError:
        keys = []
    if not keys or min(map(len, keys)) < _SHORTEST_WEBHOOK_KEY:
        raise ValueError(
            f"use whsec_ and at least {_SHORTEST_WEBHOOK_KEY} random bytes in base64, "
            f"as {_MAKE_SECRET} prints"
        )
    return keys

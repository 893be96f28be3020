"""The `EARMARK_*` settings of the service."""

from typing import Literal
from urllib.parse import quote

from pydantic import Field, SecretStr, field_validator
from pydantic_settings import SettingsConfigDict
from redis.connection import parse_url

from earmark.models.errors import EarmarkError, ErrorCode
from earmark.models.settings import AnalysisSettings


class Settings(AnalysisSettings):
    """All that the API and the workers read from the environment."""

    model_config = SettingsConfigDict(allow_inf_nan=False, hide_input_in_errors=True)

    host: str = Field(default="127.0.0.1", description="The address to listen on.")
    port: int = Field(default=8000, ge=0, le=65535, description="The port; 0 picks a free one.")
    workers: int | None = Field(default=None, ge=1, description="Analyses run at once.")
    api_keys: SecretStr | None = Field(default=None, description="Bearer keys, comma-separated.")
    allow_anonymous: bool = Field(default=False, description="Listen beyond loopback with no key.")

    redis_url: SecretStr | None = Field(default=None, description="The broker to use.")
    upload_store: str | None = Field(default=None, description="A folder, or s3://bucket/prefix.")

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
            listed = _split(keys)
            if not listed:
                raise ValueError("holds no key; unset it to serve without keys")
            if not all(key.isascii() and key.isprintable() and " " not in key for key in listed):
                raise ValueError("keys are ASCII without spaces, separated by commas")
        return keys

    @field_validator("redis_url")
    @classmethod
    def _redis_address(cls, url: SecretStr | None) -> SecretStr | None:
        if url is not None:
            try:
                parse_url(url.get_secret_value())
            except ValueError:  # its own message can quote a part of the password
                raise ValueError(
                    "use redis://[:password@]host[:port][/db], rediss://... or unix:///path, "
                    "with special characters percent-encoded"
                ) from None
        return url

    @property
    def keys(self) -> list[str]:
        """The API keys; empty when the service is open."""
        return _split(self.api_keys) if self.api_keys else []

    @property
    def secrets(self) -> list[str]:
        """Every string that must stay out of the logs."""
        password = parse_url(self.broker_url).get("password") if self.redis_url else None
        return self.keys + ([password, quote(password, safe="")] if password else [])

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


def _split(keys: SecretStr) -> list[str]:
    return [key.strip() for key in keys.get_secret_value().split(",") if key.strip()]

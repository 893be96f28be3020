"""The job record, which is the one truth about a job. `scripts/` holds its transitions."""

import hashlib
import json
import zlib
from collections.abc import Mapping, Sequence
from datetime import datetime
from enum import StrEnum
from importlib import metadata, resources
from typing import Literal, Self

from pydantic import BaseModel

from earmark.models.errors import EarmarkError, ErrorCode
from earmark.models.options import ClassifyOptions, FeatureOptions, Options
from earmark.models.settings import AnalysisSettings

# 2 adds `source` and `webhook`; a job that has neither is written as 1. A field that an older
# worker may pass over, such as `reference`, needs no new number, and so never fails a job there.
RECORD_FORMAT = 2
RELEASE = metadata.version("earmark")
_SCRIPTS = ("records", "turns", "intake", "ledger", "listing", "outbox", "health")
TRANSITIONS = "\n".join(
    [
        *(
            (resources.files(__package__) / f"scripts/{name}.lua").read_text("utf-8")
            for name in _SCRIPTS
        ),
        "return operations[ARGV[1]](unpack(ARGV, 3))",
    ]
)
FINISHED_CHANNEL = "earmark:finished"
BROKER_TIMEOUT = 3.0  # seconds; a broker that is slower than this counts as down


def owner_of(api_key: str) -> str:
    """Return the name under which a key's jobs are filed."""
    return hashlib.sha256(api_key.encode()).hexdigest()


class JobStatus(StrEnum):
    """Where a job stands. `succeeded`, `failed` and `canceled` are final."""

    QUEUED = "queued"
    RUNNING = "running"
    SUCCEEDED = "succeeded"
    FAILED = "failed"
    CANCELED = "canceled"

    @property
    def final(self) -> bool:
        return self not in (JobStatus.QUEUED, JobStatus.RUNNING)


class Priority(StrEnum):
    """A `library` job starts only when no `interactive` job is waiting."""

    INTERACTIVE = "interactive"
    LIBRARY = "library"


class DeliveryStatus(StrEnum):
    """Where a webhook stands. It is `pending` until it is delivered or its retries are over."""

    PENDING = "pending"
    DELIVERED = "delivered"
    FAILED = "failed"


class WebhookBody(StrEnum):
    """What a webhook posts: the `full` job, or the `thin` one, which has no `result`."""

    FULL = "full"
    THIN = "thin"


class JobRecord(BaseModel):
    """The fields of a job's Redis hash. Fields that a later release adds are passed over."""

    format: int = RECORD_FORMAT
    id: str
    owner: str  # a digest of the API key; empty without keys
    kind: Literal["classify", "features"]
    options: str  # JSON, without the defaults, so that an older worker can read it
    priority: Priority
    digest: str  # SHA-256 of the upload, or of what identifies the source's content
    source: str | None = None  # as the caller wrote it; None for an upload
    reference: str | None = None
    filename: str | None = None
    webhook: str | None = None
    webhook_body: WebhookBody = WebhookBody.FULL
    webhook_status: DeliveryStatus = DeliveryStatus.PENDING
    webhook_attempts: int = 0
    webhook_error: str | None = None
    webhook_next_at: datetime | None = None
    stage: str | None = None  # of a running job
    windows: int = 0
    status: JobStatus = JobStatus.QUEUED
    attempts: int = 0
    cached: bool = False
    created_at: datetime | None = None  # the broker's clock sets all times
    started_at: datetime | None = None
    finished_at: datetime | None = None
    code: ErrorCode | None = None
    detail: str = ""
    result: bytes | None = None  # JSON, deflated

    @classmethod
    def describe(
        cls,
        job_id: str,
        *,
        owner: str,
        options: Options,
        priority: Priority,
        digest: str,
        source: str | None = None,
        reference: str | None = None,
        filename: str | None = None,
        webhook: str | None = None,
        webhook_body: WebhookBody = WebhookBody.FULL,
    ) -> Self:
        """Return the record of a job that is about to be submitted."""
        return cls(
            format=2 if source or webhook else 1,
            id=job_id,
            owner=owner,
            kind="classify" if isinstance(options, ClassifyOptions) else "features",
            options=options.model_dump_json(exclude_defaults=True),
            priority=priority,
            digest=digest,
            source=source,
            reference=reference,
            filename=filename,
            webhook=webhook,
            webhook_body=webhook_body,
        )

    @classmethod
    def from_reply(cls, reply: Sequence[bytes]) -> Self:
        """Read the alternating names and values that Redis gives for a hash."""
        fields = {
            name.decode(): value if name == b"result" else value.decode()
            for name, value in zip(reply[::2], reply[1::2], strict=True)
        }
        if int(fields["format"]) > RECORD_FORMAT:
            raise EarmarkError(
                ErrorCode.UNAVAILABLE,
                f"The job was recorded by a newer Earmark than {RELEASE}. "
                "Upgrade every worker and API, then try again.",
            )
        return cls.model_validate(fields)

    def repeats(self, other: "JobRecord") -> bool:
        """Say whether two jobs ask for the same. A source may have changed between them."""

        def asked(job: JobRecord) -> tuple[str | None, ...]:
            audio = job.source or job.digest
            return job.kind, job.options, audio, job.reference, job.webhook, job.webhook_body

        return asked(self) == asked(other)

    @property
    def key_id(self) -> str | None:
        """A public name for the owner's API key, which is of no use as a credential."""
        digest = hashlib.sha256(f"key id {self.owner}".encode())
        return digest.hexdigest()[:12] if self.owner else None

    def read_options(self) -> Options:
        if self.kind == "classify":
            return ClassifyOptions.model_validate_json(self.options)
        return FeatureOptions.model_validate_json(self.options)

    def result_json(self) -> bytes:
        return zlib.decompress(self.result) if self.result else b"null"

    def cache_key(self, answerers: Mapping[str, str], settings: AnalysisSettings) -> str:
        """Digest all that decides the result, and the owner, so that keys share nothing."""
        limits = [settings.min_audio_seconds, settings.max_audio_seconds]
        parts = [RELEASE, self.owner, self.kind, self.options, self.digest, answerers, limits]
        return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()

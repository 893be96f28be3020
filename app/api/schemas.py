"""The bodies and query strings of the API. Their docstrings are what an SDK's reader sees."""

from datetime import datetime

from pydantic import BaseModel, ConfigDict, Field

from earmark.models.errors import ErrorCode
from earmark.models.options import ClassifyOptions, FeatureOptions
from earmark.models.results import Result
from earmark.models.store.cards import ModelCard
from earmark.workers.queue.jobs import DeliveryStatus, JobStatus, Priority, WebhookBody

LONGEST_WAIT = 3600
LONGEST_REFERENCE = 1024
LONGEST_FILENAME = 255
EXAMPLE_JOB_ID = "6f1c0c1de5a94b0f9d3c7b52a8e4f710"


class Problem(BaseModel):
    """An error, as RFC 9457 describes. Branch on `code`; show `detail`."""

    type: str = Field(
        description="A URI for the kind of error, made from `code`.",
        examples=["urn:earmark:problem:undecodable_audio"],
    )
    title: str = Field(description="The kind of error, in words.", examples=["Undecodable audio"])
    status: int = Field(description="The HTTP status that goes with it.", examples=[422])
    code: ErrorCode
    detail: str = Field(
        description="The cause and the cure.",
        examples=["The file holds no audio that can be decoded."],
    )
    job_id: str | None = Field(description="The job that failed; null if none was made.")


class Delivery(BaseModel):
    """The state of a job's webhook."""

    url: str = Field(description="Where the final job is posted.")
    status: DeliveryStatus
    attempts: int = Field(description="How often it has been sent.", examples=[1])
    last_error: str | None = Field(description="Why the last attempt failed, if it did.")
    next_attempt_at: datetime | None = Field(description="Null unless a retry is waiting.")


class Progress(BaseModel):
    """How far a running job is."""

    stage: str = Field(
        description="`decode`, a task's name, `timeline` or `features`.", examples=["timeline"]
    )
    windows: int = Field(description="Timeline windows that are done.", examples=[12])


class JobSummary(BaseModel):
    """A job without its result."""

    id: str = Field(description="For `GET /jobs/{id}`.", examples=[EXAMPLE_JOB_ID])
    status: JobStatus
    created_at: datetime = Field(description="When the job was accepted.")
    started_at: datetime | None = Field(description="When its last attempt began, if one has.")
    finished_at: datetime | None = Field(description="Null until the status is final.")
    attempts: int = Field(description="How often a worker began it.", examples=[1])
    cached: bool = Field(description="True if an equal, earlier request gave the result.")
    error: Problem | None = Field(description="Null unless the job failed.")
    progress: Progress | None = Field(
        default=None, description="Null unless the job has been running for a moment."
    )
    source: str | None = Field(default=None, description="As it was given; null for an upload.")
    reference: str | None = Field(default=None, description="The caller's own text, if given.")
    filename: str | None = Field(
        default=None,
        description=f"The upload's name, as text only, cut to {LONGEST_FILENAME} characters.",
    )
    key_id: str | None = Field(
        default=None,
        description="Names the key that made the job, and does not reveal it. Null without keys.",
        examples=["3fa1c97be204"],
    )
    webhook: Delivery | None = Field(default=None, description="Null unless one was asked for.")


class Job(JobSummary):
    """One analysis of one file."""

    result: Result | None = Field(description="Null unless the job succeeded.")


class JobList(BaseModel):
    """One page of jobs, newest first."""

    jobs: list[JobSummary] = Field(description="At most `limit`; a page can be short or empty.")
    next_cursor: str | None = Field(description="The next page's `cursor`; null on the last page.")


class ServedModel(ModelCard):
    """A model's card, and its place in this service."""

    default: bool = Field(description="Whether it answers its task when no model is named.")
    available: bool = Field(description="False while it waits for `earmark models pull`.")


class Liveness(BaseModel):
    """The API process is running."""

    status: str = Field(description="Always `ok`.", examples=["ok"])
    version: str = Field(description="The release of Earmark.", examples=["0.1.0"])


class Readiness(BaseModel):
    """The broker records jobs, the upload store answers and a worker is warm."""

    status: str = Field(description="Always `ok`.", examples=["ok"])
    workers: int = Field(description="Warm workers, each with its own pool.", examples=[1])
    running: int = Field(description="Jobs being analysed.", examples=[2])
    queued: int = Field(description="Jobs that wait for a worker.", examples=[14])


class SubmissionQuery(BaseModel):
    """The parameters that steer a job but do not change its result."""

    wait: float = Field(
        default=50,  # under the 60 s after which nginx and many load balancers give up
        ge=0,
        le=LONGEST_WAIT,
        description="Seconds to wait for the result before answering 202.",
    )
    priority: Priority = Field(
        default=Priority.INTERACTIVE, description="`library` queues behind `interactive`."
    )
    reference: str | None = Field(
        default=None,
        min_length=1,
        max_length=LONGEST_REFERENCE,
        description="Your own text, which is returned in the job and finds it in `GET /jobs`.",
    )
    source: str | None = Field(
        default=None,
        min_length=1,
        max_length=8192,
        description="In place of an upload: an absolute path, `file://` or `s3://` address under "
        "the service's `EARMARK_SOURCE_PREFIXES`.",
    )
    webhook: str | None = Field(
        default=None,
        min_length=1,
        max_length=2048,
        description="Where to post the final job, under the service's `EARMARK_WEBHOOK_PREFIXES`.",
    )
    webhook_body: WebhookBody = Field(
        default=WebhookBody.FULL, description="`thin` posts the job without its `result`."
    )


class ClassifyQuery(SubmissionQuery, ClassifyOptions):
    """The query string of `POST /classify`."""


class FeaturesQuery(SubmissionQuery, FeatureOptions):
    """The query string of `POST /features`."""


class JobQuery(BaseModel):
    """The query string of `GET /jobs/{id}`."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    wait: float = Field(
        default=0, ge=0, le=LONGEST_WAIT, description="Seconds to wait for a final status."
    )


class ListQuery(BaseModel):
    """The query string of `GET /jobs`."""

    model_config = ConfigDict(extra="forbid")

    status: list[JobStatus] = Field(
        default=[], max_length=16, description="Only jobs in these statuses. Default: all."
    )
    reference: str | None = Field(
        default=None,
        min_length=1,
        max_length=LONGEST_REFERENCE,
        description="Only jobs with exactly this reference.",
    )
    limit: int = Field(default=50, ge=1, le=1000, description="The most jobs on a page.")
    cursor: str | None = Field(
        default=None,
        pattern="^([0-9a-f]{48})?$",
        description="The `next_cursor` of the page before.",
    )


QUERIES: tuple[type[BaseModel], ...] = (ClassifyQuery, FeaturesQuery, JobQuery, ListQuery)

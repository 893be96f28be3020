"""The bodies and query strings of the API. Their docstrings are what an SDK's reader sees."""

from datetime import datetime

from pydantic import BaseModel, ConfigDict, Field

from earmark.models.errors import ErrorCode
from earmark.models.options import ClassifyOptions, FeatureOptions
from earmark.models.results import Result
from earmark.models.store.cards import ModelCard
from earmark.workers.jobs import JobStatus, Priority

LONGEST_WAIT = 3600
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


class Job(BaseModel):
    """One analysis of one upload."""

    id: str = Field(description="For `GET /jobs/{id}`.", examples=[EXAMPLE_JOB_ID])
    status: JobStatus
    created_at: datetime = Field(description="When the upload was accepted.")
    started_at: datetime | None = Field(description="When its last attempt began, if one has.")
    finished_at: datetime | None = Field(description="Null until the status is final.")
    attempts: int = Field(description="How often a worker began it.", examples=[1])
    cached: bool = Field(description="True if an equal, earlier request gave the result.")
    error: Problem | None = Field(description="Null unless the job failed.")
    result: Result | None = Field(description="Null unless the job succeeded.")


class ServedModel(ModelCard):
    """A model's card, and its place in this service."""

    default: bool = Field(description="Whether it answers its task when no model is named.")
    available: bool = Field(description="False while it waits for `earmark models pull`.")


class Liveness(BaseModel):
    """The API process is running."""

    status: str = Field(description="Always `ok`.", examples=["ok"])
    version: str = Field(description="The release of Earmark.", examples=["0.1.0"])


class Readiness(BaseModel):
    """The broker answers and a worker is warm."""

    status: str = Field(description="Always `ok`.", examples=["ok"])
    workers: int = Field(description="Warm workers, each with its own pool.", examples=[1])
    running: int = Field(description="Jobs being analysed.", examples=[2])
    queued: int = Field(description="Jobs that wait for a worker.", examples=[14])


class SubmissionQuery(BaseModel):
    """The parameters that steer a job but do not change its result."""

    wait: float = Field(
        default=60,
        ge=0,
        le=LONGEST_WAIT,
        description="Seconds to wait for the result before answering 202.",
    )
    priority: Priority = Field(
        default=Priority.INTERACTIVE, description="`library` queues behind `interactive`."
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

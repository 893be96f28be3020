"""`POST /classify` and `POST /features`: an upload or a source becomes a job."""

from typing import Annotated, Any

from fastapi import APIRouter, Depends, Query, Response

from earmark.app.api.dependencies import authenticate, takes_only
from earmark.app.api.problems import documented
from earmark.app.api.schemas import ClassifyQuery, FeaturesQuery, Job
from earmark.app.api.submitting.submission import Submission
from earmark.models.errors import ErrorCode
from earmark.models.options import ClassifyOptions, FeatureOptions

router = APIRouter(tags=["analysis"], dependencies=[Depends(authenticate)])

_LOCATION = {"description": "Where to ask for the job.", "schema": {"type": "string"}}
_SUBMISSION: dict[str, Any] = {
    "response_model": Job,
    "response_description": "The job ended within `wait`: it succeeded, or was canceled.",
    "responses": {
        202: {
            "model": Job,
            "description": "The job is accepted and will reach a final status.",
            "headers": {"Location": _LOCATION},
        },
        **documented(*(code for code in ErrorCode if code is not ErrorCode.JOB_NOT_FOUND)),
    },
    # The body is streamed by `Receiver`, so FastAPI cannot infer it.
    "openapi_extra": {
        "requestBody": {
            "description": "Leave it out with `source`. The audio can also be the whole body, "
            "of any content type, and the parameters can also be fields of the form.",
            "content": {
                "multipart/form-data": {"schema": {"$ref": "#/components/schemas/AudioUpload"}}
            },
        }
    },
}


@router.post(
    "/classify",
    operation_id="classify",
    summary="Classify a file",
    dependencies=[Depends(takes_only(ClassifyQuery))],
    **_SUBMISSION,
)
async def classify(query: Annotated[ClassifyQuery, Query()], submission: Submission) -> Response:
    """Say which genre the audio is and which instruments play, or what else `tasks` asks.

    A job that succeeds within `wait` answers 200, and one that fails answers with its error.
    Otherwise the answer is 202, and `get_job` has the outcome later.
    """
    return await submission.answer(query, ClassifyOptions)


@router.post(
    "/features",
    operation_id="extract_features",
    summary="Extract features from a file",
    dependencies=[Depends(takes_only(FeaturesQuery))],
    **_SUBMISSION,
)
async def extract_features(
    query: Annotated[FeaturesQuery, Query()], submission: Submission
) -> Response:
    """Return feature payloads without running a model. The job behaves as that of `classify`."""
    return await submission.answer(query, FeatureOptions)

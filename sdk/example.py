"""Use Earmark through its generated Python client: example.py URL AUDIO_FILE"""

import io
import os
import sys
from pathlib import Path

from earmark_client import AuthenticatedClient
from earmark_client.api.analysis import classify, extract_features
from earmark_client.api.jobs import get_job, list_jobs
from earmark_client.models import (
    AudioUpload,
    ErrorCode,
    FeatureName,
    Job,
    JobList,
    JobStatus,
    Problem,
    Result,
    Task,
)
from earmark_client.types import File


def upload(content: bytes) -> AudioUpload:
    return AudioUpload(file=File(io.BytesIO(content), file_name="audio"))


def result_of(client: AuthenticatedClient, job: Job | Problem | None) -> Result:
    """Poll until the job ends. Each poll returns as soon as it does."""
    while isinstance(job, Job) and job.status in (JobStatus.QUEUED, JobStatus.RUNNING):
        job = get_job.sync(job.id, client=client, wait=30)
    if isinstance(job, Job) and job.result:
        return job.result
    problem = job.error if isinstance(job, Job) else job
    sys.exit(f"{problem.code}: {problem.detail}" if problem else "The job gave no result.")


def main(url: str, path: str) -> None:
    audio = Path(path).read_bytes()
    key = os.environ.get("EARMARK_API_KEY") or "none"  # a service without keys ignores it
    with AuthenticatedClient(url, token=key, raise_on_unexpected_status=True) as client:
        # Upload and wait.
        genre = result_of(client, classify.sync(client=client, body=upload(audio))).genre
        if genre:
            print(f"genre: {genre.label} {genre.confidence:.2f}")

        # Submit, then poll.
        job = classify.sync(client=client, body=upload(audio), top_k=3, wait=0)
        if instrument := result_of(client, job).instrument:
            print("instruments:", *(score.label for score in instrument.scores))

        # Other tasks.
        tasks = [Task.TEMPO, Task.KEY, Task.MOOD]
        result = result_of(client, classify.sync(client=client, body=upload(audio), tasks=tasks))
        if result.tempo and result.key and result.mood:
            print(f"{result.tempo.bpm:.2f} BPM, {result.key.label}, {result.mood.label}")

        # A feature payload.
        job = extract_features.sync(client=client, body=upload(audio), features=[FeatureName.MFCC])
        if mfcc := result_of(client, job).features.mfcc:
            print(f"mfcc: {len(mfcc.coefficients)} x {len(mfcc.coefficients[0])}")

        # An error is a typed value too.
        problem = classify.sync(client=client, body=upload(b"not audio"))
        if isinstance(problem, Problem) and problem.code is ErrorCode.UNDECODABLE_AUDIO:
            print(f"refused: {problem.status} {problem.code}")

        # The latest jobs.
        page = list_jobs.sync(client=client, limit=2)
        if isinstance(page, JobList):
            print("latest:", *(job.status for job in page.jobs))


if __name__ == "__main__":
    main(*sys.argv[1:])

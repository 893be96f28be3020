"""An API and a worker on S3, each through a relay of its own that can fail.

The store is SeaweedFS where `weed` is installed, and otherwise moto.
"""

import hashlib
import json
import os
import shutil
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from types import SimpleNamespace

import psutil
import pytest

from benchmarks.neighbours import Moto, Relay, SeaweedFS
from benchmarks.running import EARMARK, wait_for
from earmark.workers.storage.buckets import S3Bucket
from tests.running import Api, EmbeddedRedis, Worker, connect
from tests.service.conftest import (
    LIGHT,
    accept,
    await_ready,
    await_unready,
    metrics_of,
    outcome,
    post,
)


@pytest.fixture(scope="module")
def deployment(tmp_path_factory):
    folder = tmp_path_factory.mktemp("bucket")
    with ExitStack() as stack:
        redis = stack.enter_context(EmbeddedRedis(folder / "broker"))
        s3 = stack.enter_context((SeaweedFS if shutil.which("weed") else Moto)(folder))
        to_api, to_worker = (stack.enter_context(Relay(s3.port)) for _ in range(2))
        env = {
            "EARMARK_REDIS_URL": redis.url,
            "EARMARK_UPLOAD_STORE": "s3://audio/uploads",
            "EARMARK_SOURCE_PREFIXES": "s3://audio/library",
            "EARMARK_MAX_ATTEMPTS": "1",  # so that an outage which cost an attempt would show
        }
        hasty = {"EARMARK_STORE_TIMEOUT_SECONDS": "2"}
        worker = Worker(folder / "worker", env | hasty | s3.variables(to_worker.port))
        stack.enter_context(worker)
        api = stack.enter_context(Api(folder / "api", env | s3.variables(to_api.port)))
        worker.wait_until_warm()
        s3.wait_until_writable()
        yield SimpleNamespace(s3=s3, api=api, worker=worker, to_api=to_api, to_worker=to_worker)


@pytest.fixture
def client(deployment):
    with connect(deployment.api.url) as client:
        await_ready(client)
        yield client
    deployment.to_api.mend()
    deployment.to_worker.mend()


def check_worker(deployment):
    env = os.environ | deployment.worker.env
    done = subprocess.run([*EARMARK, "worker", "--check"], env=env, capture_output=True, text=True)
    return done.returncode, done.stdout + done.stderr


@pytest.mark.parametrize("fault", ["cut", "freeze"])
def test_jobs_wait_out_an_outage_of_the_workers_store(deployment, client, clip, fault):
    logged = len(deployment.worker.output())
    getattr(deployment.to_worker, fault)()
    addresses = [accept(client, clip(len(fault) * 10 + seed)) for seed in range(4)]
    await_unready(client, "No worker can reach the upload store")
    status, said = check_worker(deployment)
    assert (status, "upload store is down" in said) == (1, True)

    jobs = [client.get(address).json() for address in addresses]
    assert {(job["status"], job["attempts"]) for job in jobs} == {("queued", 0)}
    assert len(deployment.s3.keys("uploads/")) == 4
    metrics = metrics_of(client)
    assert (metrics["workers_stalled"], metrics["store_up"]) == (1, 1)
    assert metrics["store_errors_total read"] >= 1
    log = deployment.worker.output()[logged:]
    assert (log.count("job started"), "taking no jobs" in log) == (1, True)

    deployment.to_worker.mend()
    jobs = [outcome(client, address) for address in addresses]
    assert {(job["status"], job["attempts"]) for job in jobs} == {("succeeded", 1)}
    assert jobs == sorted(jobs, key=lambda job: job["finished_at"])
    wait_for(lambda: not deployment.s3.keys("uploads/"), "the bucket to empty")


def test_a_frozen_store_gives_503_and_holds_up_nothing_else(deployment, client, clip):
    deployment.to_api.freeze()
    with ThreadPoolExecutor(12) as pool:
        posts = [pool.submit(post, client, b"audio") for _ in range(12)]
        await_unready(client, "The upload store is down")
        assert client.get("/jobs").status_code == 200
        for response in (each.result() for each in posts):
            assert (response.status_code, response.json()["job_id"]) == (503, None)
            assert "upload store is down" in response.json()["detail"]
    metrics = metrics_of(client)
    assert (metrics["store_up"], metrics["store_errors_total write"] >= 1) == (0, True)

    deployment.to_api.mend()
    await_ready(client)
    assert post(client, clip(0), **LIGHT).status_code == 200
    assert list(deployment.api.data_dir.glob("uploads/*")) == []


def test_only_a_missing_object_fails_a_job(deployment, client, clip):
    deployment.to_worker.cut()
    address = accept(client, clip(1))
    key = f"uploads/{address.removeprefix('/jobs/')}.upload"
    deployment.s3.client.delete_object(Bucket="audio", Key=key)
    deployment.to_worker.mend()
    assert "did not find the upload" in outcome(client, address)["error"]["detail"]


def test_jobs_wait_while_the_worker_is_denied_the_uploads(deployment, client, clip):
    s3 = deployment.s3.client
    denial = {"Effect": "Deny", "Principal": "*", "Action": "s3:GetObject"}
    policy = {"Version": "2012-10-17", "Statement": [denial | {"Resource": "arn:aws:s3:::audio/*"}]}
    s3.put_bucket_policy(Bucket="audio", Policy=json.dumps(policy))
    try:
        address = accept(client, clip(4))
        await_unready(client, "access denied")
    finally:
        s3.delete_bucket_policy(Bucket="audio")
    job = outcome(client, address)
    assert (job["status"], job["attempts"]) == ("succeeded", 1)


def test_a_large_upload_arrives_whole_and_takes_the_api_little_memory(deployment, client, tmp_path):
    with (tmp_path / "large").open("w+b") as large:
        for megabyte in range(70):
            large.write(bytes([megabyte]) * 2**20)
        large.seek(0)
        digest = hashlib.file_digest(large, "sha256").hexdigest()
        deployment.to_worker.cut()
        api = psutil.Process(deployment.api.process.pid)
        before = peak = api.memory_info().rss
        with ThreadPoolExecutor(1) as pool:
            upload = pool.submit(accept, client, large)
            while not upload.done():
                peak = max(peak, api.memory_info().rss)
                time.sleep(0.005)
    assert peak - before < 12e6  # under one part
    [key] = deployment.s3.keys("uploads/" + upload.result().removeprefix("/jobs/"))
    stored = deployment.s3.client.get_object(Bucket="audio", Key=key)["Body"].read()
    assert hashlib.sha256(stored).hexdigest() == digest
    client.delete(upload.result())


@pytest.fixture
def moto(tmp_path):
    with Moto(tmp_path) as running:
        yield running


def test_the_sweep_aborts_our_stale_multipart_uploads_only(deployment, moto, tmp_path):
    s3 = moto.client
    stale, arriving = (f"uploads/{digit * 32}.upload" for digit in "01")
    foreign = "uploads/backup.tar"
    # moto dates the beginning of every multipart upload to 2010.
    upload_id = s3.create_multipart_upload(Bucket="audio", Key=arriving)["UploadId"]
    s3.upload_part(Bucket="audio", Key=arriving, UploadId=upload_id, PartNumber=1, Body=b"part")
    for key in (foreign, stale):
        s3.create_multipart_upload(Bucket="audio", Key=key)

    def unfinished():
        return {each["Key"] for each in s3.list_multipart_uploads(Bucket="audio")["Uploads"]}

    env = deployment.api.env | moto.variables() | {"EARMARK_DATA_DIR": str(tmp_path)}
    with Api(tmp_path, env):  # sweeps at once
        wait_for(lambda: stale not in unfinished(), "the sweep")
    assert unfinished() == {arriving, foreign}


def test_an_undated_multipart_upload_ages_from_its_first_sight(deployment, monkeypatch):
    s3, key = deployment.s3.client, "undated/0.upload"
    s3.create_multipart_upload(Bucket="audio", Key=key)

    def as_seaweedfs(operation, **arguments):
        reply = getattr(s3, operation)(Bucket="audio", **arguments)
        for each in reply.get("Uploads", ()):
            each.pop("Initiated", None)
        return reply

    bucket, before = S3Bucket("audio", 10), time.time()
    monkeypatch.setattr(bucket, "_call", as_seaweedfs)
    [(found, upload_id, written)] = bucket.unfinished("undated/")
    assert (found, written.timestamp() >= before) == (key, True)
    assert list(bucket.unfinished("undated/")) == [(key, upload_id, written)]
    bucket.abort(key, upload_id)
    assert not list(bucket.unfinished("undated/"))


def test_a_source_in_the_bucket_is_read_and_left_alone(deployment, client, clip):
    def ask(key, **options):
        return client.post("/classify", params={"source": f"s3://audio/{key}", **LIGHT, **options})

    s3, key = deployment.s3.client, "library/Ünï 50%+#1.wav"
    for each in (key, "private.wav"):
        s3.put_object(Bucket="audio", Key=each, Body=clip(2))
    assert ask(key).json()["result"] == post(client, clip(2), **LIGHT).json()["result"]
    assert ask(key).json()["cached"]
    for refused, cause in {"library/../private.wav": "not under", "library/x": "no such"}.items():
        assert cause in ask(refused).json()["detail"]

    s3.put_object(Bucket="audio", Key=key, Body=clip(3))
    deployment.to_worker.cut()
    address = ask(key, wait=0).headers["Location"]
    handed_back = f"job handed back job_id={address.removeprefix('/jobs/')}"
    deployment.worker.wait_for_output(handed_back)
    deployment.to_worker.mend()
    job = outcome(client, address)
    assert (job["status"], job["cached"], job["attempts"]) == ("succeeded", False, 1)
    client.delete(address)
    assert s3.get_object(Bucket="audio", Key=key)["Body"].read() == clip(3)

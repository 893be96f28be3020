"""Two APIs and two workers, each with its own data folder, sharing only Redis and a bucket."""

from contextlib import ExitStack
from types import SimpleNamespace

import boto3
import pytest

from benchmarks.neighbours import Moto
from benchmarks.running import EARMARK, wait_for
from earmark.models.store.artifact import SHIPPED, read_artifact, write_artifact
from earmark.workers.storage.uploads import BucketStore
from tests.running import Api, SystemRedis, Worker, connect
from tests.service.conftest import accept, await_attempt, outcome, post

# What macOS does by default: children are spawned, not forked.
SPAWNING_WORKER = """
from earmark.workers.settings import Settings
from earmark.workers.worker import run_worker
run_worker(Settings(), "spawning@test", fork=False)
"""


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cluster")
    with ExitStack() as stack:
        patch = stack.enter_context(pytest.MonkeyPatch.context())
        moto = stack.enter_context(Moto(folder))
        for name, value in moto.variables().items():
            patch.setenv(name, value)
        redis = stack.enter_context(SystemRedis(folder / "redis"))
        env = {
            "EARMARK_REDIS_URL": redis.url,
            "EARMARK_UPLOAD_STORE": "s3://audio/uploads",
            "EARMARK_LEASE_SECONDS": "3",
            "EARMARK_WORKERS": "1",
            "OPENBLAS_NUM_THREADS": "2",  # which a worker must overrule
            "OMP_NUM_THREADS": "2",
        }
        workers = [Worker(folder / f"worker{number}", env) for number in range(2)]
        workers[1].command = [EARMARK[0], "-c", SPAWNING_WORKER]
        for worker in workers:
            stack.enter_context(worker)
        bucket = boto3.resource("s3", endpoint_url=moto.client.meta.endpoint_url).Bucket("audio")
        apis = [stack.enter_context(Api(folder / f"api{number}", env)) for number in range(2)]
        clients = [stack.enter_context(connect(api.url)) for api in apis]
        for worker in workers:
            worker.wait_until_warm()
        yield SimpleNamespace(
            apis=apis,
            clients=clients,
            workers=workers,
            bucket=bucket,
            url=env["EARMARK_UPLOAD_STORE"],
        )


def await_empty(cluster):
    wait_for(lambda: not list(cluster.bucket.objects.all()), "the bucket to empty")
    for role in cluster.apis:
        assert list(role.data_dir.glob("uploads/*")) == []


def test_both_apis_and_both_workers_serve_one_queue(cluster, clip):
    first, second = cluster.clients
    assert first.get("/health/ready").json()["workers"] == 2
    seeds = iter(range(200))

    def both_have_worked():
        for address in [accept(first, clip(next(seeds))) for _ in range(4)]:
            assert outcome(second, address)["status"] == "succeeded"
        return all("job succeeded" in worker.output() for worker in cluster.workers)

    wait_for(both_have_worked, "both workers")
    assert post(second, clip(200)).status_code == 200
    counted = 'earmark_http_requests_total{method="POST",route="/classify",status="200"} 1.0'
    wait_for(lambda: counted in first.get("/metrics").text, "the other API's count")
    await_empty(cluster)


def test_a_forked_and_a_spawned_child_each_keep_to_one_thread(cluster, clip):
    seeds, client = iter(range(300, 500)), cluster.clients[0]
    before = [worker.output().count("job succeeded") for worker in cluster.workers]

    def both_have_multiplied_matrices():
        jobs = [accept(client, clip(next(seeds)), genre_model="genre-nmf") for _ in range(2)]
        assert {outcome(client, job)["status"] for job in jobs} == {"succeeded"}
        now = [worker.output().count("job succeeded") for worker in cluster.workers]
        return all(map(int.__gt__, now, before))

    wait_for(both_have_multiplied_matrices, "both workers")
    for worker in cluster.workers:
        assert {child.num_threads() for child in worker.family()[1:]} == {1}


def test_a_result_names_the_model_version_that_made_it(cluster, clip):
    def ask(client):
        return post(client, clip(0), tasks="genre", genre_model="mine").json()

    def install(roles, variant):
        [version] = {install_model(role.data_dir, variant) for role in roles}
        return version

    first, second = cluster.clients
    assert ask(first)["code"] == "unknown_model"
    old = install(cluster.apis, 1)
    assert ask(first)["code"] == "unknown_model"  # now from the worker

    new = install(cluster.workers, 2)
    for _ in range(2):
        job = ask(first)
        assert (job["result"]["genre"]["model_version"], job["cached"]) == (new, False)
    install(cluster.apis[1:], 2)
    assert ask(second)["cached"]
    assert first.get("/models/mine").json()["version"] == old != new


def install_model(data_dir, variant):
    """Put a copy of a shipped model, recalibrated, in a data folder. Returns its version."""
    card, arrays = read_artifact(SHIPPED / "genre-contrast")
    card.calibration.temperature += variant
    return write_artifact(data_dir / "models" / "mine", card, arrays).version


def test_the_sweep_finds_strays_in_the_bucket(cluster, tmp_path):
    for name in (f"{'0' * 32}.upload", "notes.txt"):
        cluster.bucket.put_object(Key=f"uploads/{name}", Body=b"left over")
    store = BucketStore(cluster.url, tmp_path)
    assert (store.older_than(-5), store.older_than(3600)) == (["0" * 32], [])
    cluster.bucket.objects.delete()


def test_the_other_worker_takes_over_from_one_that_dies(cluster, long_clip):
    client = cluster.clients[0]
    address = accept(client, long_clip, timeline=True)
    await_attempt(client, address)
    started = f"job started job_id={address.removeprefix('/jobs/')}"
    [busy] = wait_for(lambda: [w for w in cluster.workers if started in w.output()], "the log")
    busy.kill()
    job = outcome(client, address)
    assert (job["status"], job["attempts"]) == ("succeeded", 2)
    assert client.get("/health/ready").json()["workers"] == 1
    await_empty(cluster)

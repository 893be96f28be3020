"""A job that got 202 reaches one final state, whatever dies. Signals cause the faults."""

import signal
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import pytest

from benchmarks.running import answers, is_alive, wait_for
from tests.running import SystemRedis, connect, running_service
from tests.service.conftest import (
    LIGHT,
    accept,
    await_attempt,
    await_no_uploads,
    freeze_midway,
    outcome,
    post,
)

PASSWORD = "se/cret@word"


@pytest.fixture(scope="module", params=["embedded", "redis-server"])
def service(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("faults")
    env = {"EARMARK_RESULT_CACHE": "false"}
    with ExitStack() as stack:
        redis = None
        if request.param == "redis-server":
            redis = stack.enter_context(SystemRedis(folder / "redis", PASSWORD))
            env["EARMARK_REDIS_URL"] = redis.url
        running = stack.enter_context(running_service(folder, env))
        running.redis = redis
        yield running
    assert "cret" not in running.log.read_text()


@pytest.fixture
def client(service):
    wait_for(lambda: answers(f"{service.url}/health/ready"), "the service")
    with connect(service.url) as client:
        client.headers["Connection"] = "close"  # a kept connection would die with the API
        yield client


@pytest.fixture
def batch(service, client, clip, long_clip):
    """One job frozen midway, and three behind it. Returns their addresses and the child."""
    running, child = freeze_midway(service, client, long_clip)
    return [running, *(accept(client, clip(seed)) for seed in range(3))], child


def assert_all_succeed(service, client, addresses, *, attempts):
    jobs = [outcome(client, address) for address in addresses]
    assert [job["status"] for job in jobs] == ["succeeded"] * len(jobs)
    assert [job["attempts"] for job in jobs] == [attempts] + [1] * (len(jobs) - 1)
    assert [client.get(address).json() for address in addresses] == jobs
    await_no_uploads(service.data_dir)


def await_gone(processes):
    wait_for(lambda: not any(map(is_alive, processes)), "the processes to end")


def test_it_starts_a_broker_only_when_it_has_none(service):
    assert (service.part("broker") is None) == (service.redis is not None)


def test_a_killed_child(service, client, batch):
    addresses, child = batch
    child.kill()
    assert_all_succeed(service, client, addresses, attempts=2)


def test_a_killed_worker(service, client, batch):
    addresses, child = batch
    service.part("worker").kill()
    assert_all_succeed(service, client, addresses, attempts=2)
    assert not is_alive(child)


def test_a_killed_api(service, client, batch):
    addresses, child = batch
    api = service.part("api")
    api.kill()
    await_gone([api])
    child.resume()
    assert_all_succeed(service, client, addresses, attempts=1)


def test_a_killed_broker(service, client, batch, clip):
    addresses, child = batch
    with ThreadPoolExecutor() as pool:
        waiting = pool.submit(post, client, clip(9), **LIGHT)
        wait_for(lambda: client.get("/health/ready").json()["queued"] == 4, "the waiting request")
        if service.redis:
            service.redis.kill()
            child.resume()
            assert client.get("/health/ready").status_code == 503
            service.redis.start()
        else:
            service.part("broker").kill()
            child.resume()
        assert waiting.result().status_code == 200
    assert_all_succeed(service, client, addresses, attempts=1)
    assert post(client, clip(10), **LIGHT).status_code == 200, "the worker takes no new jobs"


def test_all_of_serve_killed(service, client, batch):
    addresses, _ = batch
    first_run = service.family()
    if service.redis:
        service.kill()
    else:
        (service.data_dir / "uploads" / f"{'0' * 32}.upload").write_bytes(b"half an upload")
        service.stop(signal.SIGKILL)  # the supervisor alone: the rest must not linger
    service.start()
    assert not any(map(is_alive, first_run))
    assert_all_succeed(service, client, addresses, attempts=2)


def test_a_damaged_end_of_the_brokers_file_is_repaired_at_start(service, client, request):
    if service.redis:
        pytest.skip("only the embedded broker's files are ours to repair")
    addresses, _ = request.getfixturevalue("batch")  # after the skip: it freezes the child
    service.kill()
    [file] = service.data_dir.glob("broker/appendonlydir/*.incr.aof")
    with file.open("ab") as end:
        end.write(bytes(512))
    service.start()
    [copy] = service.data_dir.glob("broker/damaged-*")
    assert f"a copy is in {copy}. The last " in service.output()
    assert_all_succeed(service, client, addresses, attempts=2)


def test_a_job_that_kills_every_worker_fails_after_three_attempts(service, client, batch):
    (poison, *others), child = batch
    for attempt in (2, 3):
        child.kill()
        await_attempt(client, poison, attempt)
        [child] = service.pool()
    child.kill()
    job = outcome(client, poison)
    assert (job["status"], job["attempts"]) == ("failed", 3)
    assert (job["error"]["code"], job["error"]["status"]) == ("analysis_crashed", 500)
    assert_all_succeed(service, client, others, attempts=1)


def test_sigterm_finishes_a_job_and_a_hung_one_is_handed_back_or_timed_out(
    service, client, batch, clip, long_clip
):
    """One story, since each restart takes seconds."""
    addresses, child = batch
    first_run = service.family()
    service.process.terminate()
    wait_for(lambda: not service.part("api"), "the API to stop")
    child.resume()
    assert service.process.wait(60) == 0
    assert not any(process.is_running() for process in first_run)  # not even as zombies
    assert "job succeeded job_id=" + addresses[0].removeprefix("/jobs/") in service.output()

    service.env["EARMARK_SHUTDOWN_GRACE_SECONDS"] = "0.2"
    service.start()
    assert_all_succeed(service, client, addresses, attempts=1)
    hung, child = freeze_midway(service, client, long_clip)
    assert service.stop(signal.SIGINT) == 0
    assert not child.is_running()
    assert "job handed back" in service.output()

    service.env["EARMARK_JOB_TIMEOUT_SECONDS"] = "3"
    service.start()
    assert outcome(client, hung)["attempts"] == 1
    wait_for(lambda: len(service.pool()) == 1, "the child")
    hung, child = freeze_midway(service, client, long_clip)
    behind = accept(client, clip(11))
    job = outcome(client, hung)
    assert (job["error"]["code"], job["attempts"]) == ("analysis_timed_out", 1)
    assert_all_succeed(service, client, [behind], attempts=1)
    assert not is_alive(child)

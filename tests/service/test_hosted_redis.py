"""An API and a worker on a Redis that others run: a limited user, failovers and a memory limit."""

import os
import subprocess
from contextlib import ExitStack
from types import SimpleNamespace

import pytest
from redis import Redis

from benchmarks.neighbours import WEBHOOK_SECRET, Receiver, Relay
from benchmarks.running import EARMARK, wait_for
from tests.running import Api, SystemRedis, Worker, connect
from tests.service.conftest import (
    LIGHT,
    accept,
    await_ready,
    await_unready,
    documented_block,
    metrics_of,
    outcome,
    post,
)

LEAST_ACL = documented_block("guides/operations.md", "redis").split()
RECOVERY_SECONDS = 30  # twice the promise, for a busy machine; without the cure it takes 41 or more


@pytest.fixture(scope="module")
def hosted(tmp_path_factory):
    """Two servers with the documented user. The relay leads to the first, which is the primary."""
    folder = tmp_path_factory.mktemp("hosted")
    options = ("--appendonly", "yes", "--repl-diskless-sync-delay", "0")
    with ExitStack() as stack:
        servers = [stack.enter_context(SystemRedis(folder / name, None, options)) for name in "ab"]
        admins = [stack.enter_context(Redis.from_url(server.url)) for server in servers]
        for admin in admins:
            admin.execute_command(*LEAST_ACL)
        relay = stack.enter_context(Relay(servers[0].port))
        receiver = stack.enter_context(Receiver())
        env = {
            "EARMARK_REDIS_URL": f"redis://earmark:PASSWORD@127.0.0.1:{relay.port}/1",
            "EARMARK_UPLOAD_STORE": str(folder / "uploads"),
            "EARMARK_WEBHOOK_PREFIXES": receiver.url,
            "EARMARK_WEBHOOK_SECRET": WEBHOOK_SECRET,
        }
        worker = stack.enter_context(Worker(folder / "worker", env))
        api = stack.enter_context(Api(folder / "api", env))
        worker.wait_until_warm()
        yield SimpleNamespace(
            admins=admins,
            spare_port=servers[1].port,
            relay=relay,
            receiver=receiver,
            api=api,
            worker=worker,
            env=env,
        )


@pytest.fixture
def client(hosted):
    with connect(hosted.api.url) as client:
        await_ready(client)
        yield client


def test_the_documented_acl_is_enough_for_everything(hosted, client, clip):
    hosted.receiver.answer = lambda _: (500, {})
    job = post(client, clip(0), webhook=hosted.receiver.url, **LIGHT).json()
    assert post(client, clip(0), **LIGHT).json()["cached"]
    assert post(client, b"not audio").status_code == 422
    assert len(client.get("/jobs").json()["jobs"]) == 3
    assert client.delete(f"/jobs/{job['id']}").status_code == 200
    hosted.receiver.answer = lambda _: (200, {})
    wait_for(lambda: metrics_of(client).get("webhook_attempts_total delivered"), "the webhook")
    # The client library offers its name and version, and goes on when that is denied.
    denied = {entry["object"] for entry in hosted.admins[0].acl_log()}
    assert {name for name in denied if not name.startswith("client")} == set()
    assert "warning" not in hosted.worker.output()


def test_a_user_without_channels_is_warned_and_answered_promptly(hosted, clip, tmp_path):
    admin = hosted.admins[0]
    admin.execute_command("ACL", "SETUSER", "earmark", "resetchannels", "~*", "+@all")
    try:
        with Api(tmp_path, hosted.env) as api, connect(api.url) as client:
            assert "&earmark:finished" in api.output()
            await_ready(client)
            first, again = (post(client, clip(1), wait=600, **LIGHT).json() for _ in range(2))
    finally:
        admin.execute_command("ACL", "SETUSER", "earmark", "resetkeys", "-@all", *LEAST_ACL[3:])
    assert (first["status"], again["cached"]) == ("succeeded", True)


@pytest.mark.parametrize(
    ("command", "rules", "named"),
    [
        ("worker", ["~earmark:*", "+@all"], "`~_kombu.binding*`"),
        ("api", ["~*", "+@all", "-hset", "-rename"], "`+hset +rename`"),
        ("serve", ["~*", "+@all", "-@scripting"], "evalsha"),
    ],
)
def test_a_missing_permission_is_named_at_start(hosted, command, rules, named):
    hosted.admins[0].execute_command("ACL", "SETUSER", "poor", "reset", "on", ">PASSWORD", *rules)
    url = hosted.env["EARMARK_REDIS_URL"].replace("earmark:", "poor:")
    env = os.environ | {"EARMARK_REDIS_URL": url, "EARMARK_PORT": "0"}
    done = subprocess.run([*EARMARK, command], env=env, capture_output=True, text=True, timeout=90)
    [line] = done.stderr.splitlines()
    assert (done.returncode, named in line) == (2, True), line


def test_a_full_redis_is_named_by_readiness_the_metrics_and_the_worker(hosted, client, clip):
    admin = hosted.admins[0]
    finished = post(client, clip(2), **LIGHT).json()
    [child] = hosted.worker.family()[1:]
    child.suspend()
    try:
        held = accept(client, clip(3))
        admin.config_set("maxmemory", 1000)
        child.resume()
        await_unready(client, "is full")
        assert "is full" in post(client, clip(4)).json()["detail"]
        metrics = metrics_of(client)
        states = [metrics[f"broker_{name}"] for name in ("up", "writable", "full")]
        assert (states, metrics["broker_memory_limit_bytes"]) == ([1, 0, 1], 1000)
        assert metrics["jobs_total succeeded"] >= 1
        assert metrics["http_requests_total POST /classify 503"] == 1
        hosted.worker.wait_for_output("The broker (Redis) is full")
        assert client.delete(f"/jobs/{finished['id']}").status_code == 200, "the way to make room"
    finally:
        child.resume()
        admin.config_set("maxmemory", 0)
    assert outcome(client, held)["status"] == "succeeded"


def assert_recovers(client, content):
    def answered():
        files, headers = {"file": content}, {"Idempotency-Key": str(hash(content))}
        query = {"wait": 1, **LIGHT}
        return (
            client.post("/classify", files=files, params=query, headers=headers).status_code == 200
        )

    wait_for(answered, "a job to be answered", RECOVERY_SECONDS)
    await_ready(client)


def test_it_recovers_from_half_open_connections(hosted, client, clip):
    post(client, clip(5), **LIGHT)
    hosted.relay.half_open()
    assert_recovers(client, clip(6))


def test_it_recovers_from_a_failover_that_leaves_connections_open(hosted, client, clip):
    old, new = hosted.admins
    earlier = post(client, clip(7), **LIGHT).json()
    new.replicaof("127.0.0.1", hosted.relay.target)
    wait_for(lambda: new.info("replication")["master_link_status"] == "up", "the replica")
    new.replicaof("NO", "ONE")
    hosted.relay.target = hosted.spare_port
    hosted.admins.reverse()
    old.replicaof("127.0.0.1", hosted.spare_port)
    assert_recovers(client, clip(8))
    assert client.get(f"/jobs/{earlier['id']}").json() == earlier
    assert post(client, clip(9), **LIGHT).status_code == 200

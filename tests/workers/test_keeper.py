"""The keeper's round, on both brokers."""

import subprocess
import sys
import time

import pytest

from benchmarks.running import wait_for
from earmark.workers.queue.keeper import Keeper
from earmark.workers.queue.ledger import Holder
from earmark.workers.queue.tickets import TICKET_QUEUE, create_celery


@pytest.fixture
def keeper(settings):
    with create_celery(settings) as celery:
        yield Keeper(settings, celery, "us")


@pytest.fixture
def child():
    with subprocess.Popen([sys.executable, "-c", "input()"], stdin=subprocess.PIPE) as process:
        yield process
        process.kill()


def test_lost_tickets_are_replaced_once(front, ledger, keeper):
    for _ in range(3):
        front.submit()
    keeper.make_round()
    keeper.make_round()
    assert ledger.redis.llen(TICKET_QUEUE) == 3


def test_leases_outlast_an_outage_and_end_only_for_the_silent(front, ledger, keeper, child):
    ours, theirs = front.submit(), front.submit()
    ledger.claim(Holder("us", child.pid))
    ledger.claim(Holder("them", 1))
    time.sleep(2.1)
    keeper.make_round()
    assert front.read(theirs).status == "running"

    wait_for(lambda: keeper.make_round() or front.read(theirs).status == "queued", "the lease")
    assert (front.read(ours).status, front.read(ours).attempts) == ("running", 1)
    assert ledger.holdings()[0].lease_left > 0


def test_a_dead_childs_job_is_queued_again_at_once(front, ledger, keeper, child):
    job = front.submit()
    ledger.claim(Holder("us", child.pid))
    child.kill()
    child.wait()
    keeper.make_round()
    assert front.read(job).status == "queued"


def test_a_broker_that_could_lose_jobs_is_pointed_out(ledger, keeper, caplog):
    keeper.inspect_broker()
    assert caplog.text == ""
    ledger.redis.config_set("maxmemory-policy", "allkeys-lru")
    try:
        keeper.inspect_broker()
    finally:
        ledger.redis.config_set("maxmemory-policy", "noeviction")
    assert "noeviction" in caplog.text

"""Repairing the embedded broker's file. `tests/service/test_faults.py` does it through `serve`."""

import subprocess

import pytest
from redis import Redis

from earmark.models.errors import EarmarkError
from tests.running import EmbeddedRedis

FIRST, LAST = "a" * 32, "b" * 32


@pytest.fixture
def stopped(tmp_path):
    """A broker that recorded two jobs, each in one transaction, and was killed."""
    broker = EmbeddedRedis(tmp_path)
    with broker, Redis.from_url(broker.url) as redis:
        for job_id in (FIRST, LAST):
            redis.pipeline().set(f"earmark:job:{job_id}", 1).incr("count").execute()
        broker.kill()
        [broker.file] = tmp_path.glob("appendonlydir/*.incr.aof")
        yield broker


def repair(broker):
    """Let the broker meet the damage, as `serve` does, and return the report."""
    with broker.log.open("wb") as log:
        assert subprocess.run(broker.command, stdout=log, timeout=60).returncode == 1
    return broker.embedded.repair()


@pytest.mark.parametrize(
    ("damage", "kept"),
    [
        (lambda data: data + bytes(4096), 2),
        (lambda data: data + b"\xff\xfe nonsense\n", 2),
        (lambda data: data[:-9], 1),
        (lambda data: data[:-30] + bytes(30), 1),
    ],
    ids=["zeros", "garbage", "cut short", "overwritten"],
)
def test_a_damaged_end_is_copied_cut_and_reported(stopped, tmp_path, damage, kept):
    damaged = damage(stopped.file.read_bytes())
    stopped.file.write_bytes(damaged)
    report = repair(stopped)
    [copy] = tmp_path.glob(f"damaged-*/{stopped.file.name}")
    assert copy.read_bytes() == damaged
    assert str(copy.parent) in report
    assert (FIRST in report, LAST in report) == (False, kept == 1)
    stopped.start()
    with Redis.from_url(stopped.url) as redis:
        assert (int(redis.get("count")), len(redis.keys("earmark:job:*"))) == (kept, kept)


def test_damage_far_from_the_end_is_left_to_the_operator(stopped):
    intact = stopped.file.read_bytes()
    damaged = intact + b"?" + intact * (2**20 // len(intact) + 1)
    stopped.file.write_bytes(damaged)
    with pytest.raises(EarmarkError, match=f"truncate -s {len(intact)} "):
        repair(stopped)
    assert stopped.file.read_bytes() == damaged


def test_a_damaged_base_file_is_left_to_the_operator(stopped, tmp_path):
    [base] = tmp_path.glob("appendonlydir/*.base.*")
    base.write_bytes(base.read_bytes()[:-12])
    with pytest.raises(EarmarkError, match="from a backup"):
        repair(stopped)

"""Turns between API keys, and room in the queue for each, on both brokers."""

import itertools
from collections import Counter

import pytest

from earmark.models.errors import EarmarkError
from earmark.workers.queue.jobs import Priority
from earmark.workers.queue.ledger import Holder
from tests.workers.conftest import Front

_PIDS = itertools.count()


@pytest.fixture
def fronts(front, settings):
    """Gives the API's side of a deployment with so many keys and such a limit."""
    made = []

    def make(keys, limit):
        values = {"api_keys": ",".join("abcdefgh"[:keys]), "max_queued_jobs": limit}
        made.append(Front(type(settings)(redis_url=settings.broker_url, **values), front))
        return made[-1]

    yield make
    for each in made:
        each.run(each.intake.redis.aclose())


def claim(ledger):
    job = ledger.claim(Holder("w", next(_PIDS)))
    ledger.succeed(job.id, b"{}", "")
    return job


def flood(front, owner, priority=Priority.INTERACTIVE):
    """Submit until the queue refuses, and return how many jobs it took."""
    for taken in itertools.count():
        try:
            front.submit(owner, priority)
        except EarmarkError as error:
            if error.code != "queue_full":
                raise
            return taken
    raise AssertionError


def forget_the_turns(ledger):
    """Leave the queue as 0.2.0 keeps it."""
    ledger.redis.delete(*ledger.redis.keys("earmark:line:*"), *ledger.redis.keys("earmark:turns:*"))


def test_a_flood_gets_nearly_the_whole_queue_and_holds_up_no_other_key(fronts, ledger):
    ledger.redis.config_set("appendfsync", "no")  # a thousand syncs would be most of the test
    try:
        front = fronts(keys=3, limit=1000)
        assert 900 < flood(front, "a") < 1000
    finally:
        ledger.redis.config_set("appendfsync", "always")
    claim(ledger)
    first = front.submit("b")
    assert first.id in [claim(ledger).id for _ in range(2)]


def test_keys_take_turns_in_each_priority_and_keep_their_own_order(fronts, ledger):
    front = fronts(keys=3, limit=100)
    library = [front.submit(owner, Priority.LIBRARY) for owner in "aab"]
    jobs = [front.submit(owner) for owner in "aaaabbc"]
    claimed = [claim(ledger) for _ in range(10)]
    assert "".join(job.owner for job in claimed) == "abcabaa" + "aba"
    assert [job.id for job in claimed if job.owner == "a"] == [
        job.id for job in jobs + library if job.owner == "a"
    ]
    assert ledger.redis.keys("earmark:line:*") == ledger.redis.keys("earmark:turns:*") == []


def test_keys_that_send_one_job_at_a_time_do_not_starve_a_flood(fronts, ledger):
    front = fronts(keys=3, limit=100)
    for owner in "aaaaaaaaaabc":
        front.submit(owner)
    served = Counter()
    for _ in range(12):
        served[owner := claim(ledger).owner] += 1
        if owner != "a":
            front.submit(owner)
    assert served == {"a": 4, "b": 4, "c": 4}


@pytest.mark.parametrize("priority", Priority)
def test_every_key_finds_room_after_the_others_have_flooded(fronts, priority):
    front = fronts(keys=5, limit=100)
    taken = [flood(front, owner, priority) for owner in "abcde"]
    assert min(taken) >= 2
    assert sum(taken) <= 100


def test_a_queue_too_small_to_share_still_takes_a_keys_first_job(fronts):
    front = fronts(keys=2, limit=3)
    assert (flood(front, "a"), flood(front, "b")) == (3, 1)


def test_a_deployment_with_one_key_keeps_the_whole_queue(fronts):
    assert flood(fronts(keys=1, limit=60), "a") == 60


def test_two_floods_even_out(fronts, ledger):
    front = fronts(keys=2, limit=100)
    held = Counter(a=flood(front, "a"))
    for _ in range(120):
        for owner in "ab":  # the first always asks first
            held[owner] += flood(front, owner)
        held[claim(ledger).owner] -= 1
    assert held["b"] >= 40


def test_a_key_whose_job_is_set_aside_lets_the_others_pass(fronts, ledger):
    front = fronts(keys=2, limit=100)
    front.submit("a")
    ledger.claim(Holder("w", 1))
    ledger.hand_back(ledger.holdings()[0], delay=600)
    others = [front.submit("b").id for _ in range(2)]
    assert [claim(ledger).id for _ in range(2)] == others
    assert ledger.claim(Holder("w", 1)) is None


def test_a_queue_that_the_last_release_filled_runs_in_turns(fronts, ledger):
    old = [fronts(keys=1, limit=20).submit(owner).id for owner in "a" * 19 + "b"]
    forget_the_turns(ledger)
    new = fronts(keys=3, limit=20).submit("c").id
    assert [claim(ledger).id for _ in range(21)] == [old[0], old[19], new, *old[1:19]]


def test_processes_of_the_last_release_may_share_the_queue(fronts, ledger):
    front = fronts(keys=2, limit=100)
    taken, kept, added = (front.submit(owner) for owner in "aab")
    # An older worker has claimed one job and an older API has added one, so the counts still agree.
    ledger.redis.zrem("earmark:queued:interactive", taken.id)
    ledger.redis.hset(f"earmark:job:{taken.id}", "status", "running")
    ledger.redis.delete("earmark:line:interactive:b")
    ledger.redis.zrem("earmark:turns:interactive", "b")
    assert [claim(ledger).id for _ in range(2)] == [kept.id, added.id]
    assert ledger.claim(Holder("w", 1)) is None

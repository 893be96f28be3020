"""The transitions of a job record, on both brokers."""

import asyncio

import pytest

from earmark.models.errors import EarmarkError, ErrorCode
from earmark.models.options import ClassifyOptions
from earmark.workers.jobs import JobRecord, Priority
from earmark.workers.ledger import Holder
from earmark.workers.settings import Settings
from earmark.workers.waiting import WaitingRoom

ONE, OTHER = Holder("one@host", 1), Holder("other@host", 2)
SILENT = EarmarkError(ErrorCode.SILENT_AUDIO, "Silent.")


def refusal(call, *arguments, **keywords):
    with pytest.raises(EarmarkError) as caught:
        call(*arguments, **keywords)
    return caught.value.code


def test_interactive_jobs_go_first_and_each_priority_in_order(front, ledger):
    library = [front.submit(priority=Priority.LIBRARY).id for _ in range(3)]
    interactive = [front.submit().id for _ in range(3)]
    assert [ledger.claim(Holder("w", pid)).id for pid in range(6)] == interactive + library
    assert ledger.claim(ONE) is None


def test_repeating_a_call_after_a_lost_reply_changes_nothing(front, ledger):
    job = front.submit()
    front.submit()
    assert ledger.claim(ONE).id == ledger.claim(ONE).id == job.id
    again = front.submit(job_id=job.id)
    assert (again.status, again.attempts) == ("running", 1)


def test_the_first_outcome_wins(front, ledger):
    job = front.submit()
    ledger.claim(ONE)
    ledger.record_crash(ledger.holdings()[0])
    ledger.claim(OTHER)
    assert ledger.succeed(job.id, b'"first"', "key")
    assert not ledger.succeed(job.id, b'"second"', "key")
    assert not ledger.fail(job.id, SILENT)
    assert front.read(job).result_json() == b'"first"'
    assert ledger.holdings() == []


def test_the_third_crash_fails_the_job_and_marks_its_upload(front, ledger):
    job = front.submit()
    for expected in ("queued", "queued", "failed"):
        ledger.claim(ONE)
        ledger.record_crash(ledger.holdings()[0])
        assert front.read(job).status == expected
    assert front.read(job).code == "analysis_crashed"
    assert front.run(front.intake.take_abandoned()) == [job.id]


def test_a_late_report_of_a_crash_spares_the_next_attempt(front, ledger):
    job = front.submit()
    ledger.claim(ONE)
    [stale] = ledger.holdings()
    ledger.record_crash(stale)
    ledger.claim(OTHER)
    ledger.record_crash(stale)
    assert front.read(job).status == "running"


def test_a_job_handed_back_keeps_its_place_and_its_attempts(front, ledger):
    job = front.submit()
    front.submit()
    for _ in range(5):
        assert ledger.claim(ONE).id == job.id
        ledger.retire(ONE.worker, crashed=False)
    assert (front.read(job).status, front.read(job).attempts) == ("queued", 0)


def test_a_canceled_job_takes_no_result_and_is_then_forgotten(front, ledger):
    job = front.submit()
    ledger.claim(ONE)
    assert front.delete(job).status == "canceled"
    assert not ledger.is_wanted(job.id)
    assert not ledger.succeed(job.id, b"{}", "key")
    front.delete(job)
    assert refusal(front.read, job) == "job_not_found"
    assert not ledger.succeed(job.id, b"{}", "key")


def test_only_finished_jobs_expire(front, ledger):
    job = front.submit(idempotency_key="k")
    assert [ledger.redis.ttl(key) for key in ledger.redis.keys("earmark:[jr]*")] == [-1, -1]
    ledger.fail(job.id, SILENT)
    lives = [ledger.redis.ttl(key) for key in ledger.redis.keys("earmark:[jr]*")]
    assert lives == pytest.approx([7 * 86400] * 2, abs=60)


def test_library_jobs_leave_room_for_interactive_ones(front):
    for _ in range(9):
        front.submit(priority=Priority.LIBRARY)
    assert refusal(front.submit, priority=Priority.LIBRARY) == "queue_full"
    assert front.submit().status == "queued"
    assert refusal(front.submit) == "queue_full"


def test_the_cache_answers_until_its_source_is_forgotten(front, ledger):
    source = front.submit(cache_key="key")
    ledger.succeed(source.id, b'"answer"', "key")
    hit = front.submit(cache_key="key")
    assert (hit.status, hit.cached, hit.result_json()) == ("succeeded", True, b'"answer"')
    assert hit.id != source.id
    front.delete(source)
    assert front.submit(cache_key="key").status == "queued"


def test_the_cache_key_changes_with_all_that_decides_a_result():
    def key(owner="a", digest="d", top_k=5, version="1", longest=60, priority=Priority.LIBRARY):
        options = ClassifyOptions(top_k=top_k)
        job = JobRecord.describe(
            "i", owner=owner, options=options, priority=priority, digest=digest
        )
        return job.cache_key({"model": version}, Settings(max_audio_seconds=longest))

    changes = [{"owner": "b"}, {"digest": "e"}, {"top_k": 3}, {"version": "2"}, {"longest": 9}]
    assert len({key(), *(key(**change) for change in changes)}) == 6
    assert key(priority=Priority.INTERACTIVE) == key()


def test_waiting_sends_the_broker_nothing_until_the_job_ends(front, ledger):
    jobs = [front.submit() for _ in range(10)]

    def scripts_run():
        return ledger.redis.info("commandstats")["cmdstat_evalsha"]["calls"]

    async def wait_for_all():
        room = WaitingRoom(front.intake)
        listening = asyncio.create_task(room.listen())
        waiting = asyncio.gather(*(room.wait(job, 60) for job in jobs))
        before = scripts_run()
        await asyncio.sleep(0.5)
        reads = scripts_run() - before
        for job in jobs:
            ledger.fail(job.id, SILENT)
        ended = await asyncio.wait_for(waiting, 30)
        listening.cancel()
        return reads, ended

    reads, ended = front.run(wait_for_all())
    assert reads <= 2 * len(jobs)  # one on entering, and one when the subscription begins
    assert {job.status for job in ended} == {"failed"}

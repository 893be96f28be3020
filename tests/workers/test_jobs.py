"""The transitions of a job record, on both brokers."""

import asyncio

import pytest

from earmark.models.catalog import Catalog
from earmark.models.errors import EarmarkError, ErrorCode
from earmark.models.options import ClassifyOptions, FeatureOptions
from earmark.workers.answerers import answerers
from earmark.workers.queue.jobs import JobRecord, Priority
from earmark.workers.queue.ledger import Holder
from earmark.workers.queue.waiting import WaitingRoom
from earmark.workers.settings import Settings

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


def test_a_job_that_is_set_aside_lets_others_pass(front, ledger):
    job, behind = front.submit(), front.submit()
    ledger.claim(ONE)
    ledger.hand_back(ledger.holdings()[0], delay=600)
    assert ledger.heartbeat("w", []) == 1
    assert (ledger.claim(ONE).id, ledger.claim(OTHER)) == (behind.id, None)
    assert (front.read(job).status, front.read(job).attempts) == ("queued", 0)


def test_a_job_is_claimed_although_the_brokers_clock_was_set_back(front, ledger):
    job, later = front.submit(), "9999999999.000001"
    ledger.redis.hset(f"earmark:job:{job.id}", "created_at", later)
    ledger.redis.zadd("earmark:queued:interactive", {job.id: later})
    assert (ledger.heartbeat("w", []), ledger.claim(ONE).id) == (1, job.id)


def test_a_record_outlasts_its_pending_webhook_and_no_more(front, ledger):
    kept, forgotten = (front.submit(webhook="https://hooks.example/") for _ in range(2))
    for job in (kept, forgotten):
        ledger.fail(job.id, SILENT)
    front.delete(forgotten)
    assert refusal(front.read, forgotten) == "job_not_found"
    assert ledger.redis.ttl(f"earmark:job:{kept.id}") == -1

    owed = front.run(front.intake.claim_webhooks(10, 600))
    assert [job.id for job in owed] == [kept.id, forgotten.id]
    assert front.run(front.intake.claim_webhooks(10, 600)) == []
    for job in owed:
        assert front.run(front.intake.end_webhook_attempt(job.id, None, 1, 600)) == "delivered"
    assert ledger.redis.ttl(f"earmark:job:{kept.id}") == pytest.approx(7 * 86400, abs=60)
    assert ledger.redis.keys(f"*{forgotten.id}") == []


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


def test_every_model_and_every_installed_network_is_among_the_answerers(network, tmp_path):
    full, bare = Settings(), Settings(cache_dir=tmp_path)
    options = ClassifyOptions(tasks="all")
    versions = {card.version for card in Catalog(full).chosen(options).values()}
    assert versions <= set(answerers(options, full).values())
    assert answerers(FeatureOptions(), full) != answerers(FeatureOptions(), bare)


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


def test_a_user_without_channels_hears_of_the_end_by_polling(front, ledger, monkeypatch):
    monkeypatch.setattr("earmark.workers.queue.waiting._RECHECK_SECONDS", 600)
    job = front.submit()

    async def wait():
        room = WaitingRoom(front.intake)
        listening = asyncio.create_task(room.listen())
        waiting = asyncio.create_task(room.wait(job, 600))
        await asyncio.sleep(0.2)
        ledger.succeed(job.id, b"{}", "key")
        try:
            return await asyncio.wait_for(waiting, 30)
        finally:
            listening.cancel()

    ledger.redis.execute_command("ACL", "SETUSER", "default", "resetchannels")
    try:
        assert not ledger.check_permissions()
        assert front.run(wait()).status == "succeeded"
    finally:
        ledger.redis.execute_command("ACL", "SETUSER", "default", "allchannels")
    assert front.submit(cache_key="key").cached

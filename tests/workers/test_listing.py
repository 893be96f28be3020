"""The index behind `GET /jobs`, on both brokers."""

from benchmarks.running import wait_for
from earmark.models.errors import EarmarkError, ErrorCode
from earmark.workers.queue.ledger import Holder, Ledger

SILENT = EarmarkError(ErrorCode.SILENT_AUDIO, "Silent.")


def page(front, *statuses, limit=100, cursor=None):
    return front.run(front.intake.page("", statuses, limit, cursor))


def ids(front, *statuses):
    return [job.id for job in page(front, *statuses)[0]]


def test_a_job_is_listed_under_its_current_status_only(front, ledger):
    succeeded, failed, running, canceled, forgotten, queued = (front.submit() for _ in range(6))
    ledger.succeed(succeeded.id, b"{}", "key")
    ledger.fail(failed.id, SILENT)
    ledger.claim(Holder("w", 1))
    for job in (canceled, forgotten, forgotten):
        front.delete(job)
    front.submit(owner="another")
    statuses = ["queued", "canceled", "running", "failed", "succeeded"]
    newest_first = [job.id for job in (queued, canceled, running, failed, succeeded)]
    assert [ids(front, status) for status in statuses] == [[each] for each in newest_first]
    assert ids(front) == newest_first
    assert page(front, "succeeded")[0][0].result is None


def test_paging_meets_each_job_once_while_jobs_come_and_change(front, ledger):
    jobs = [front.submit().id for _ in range(7)]
    seen, cursor = page(front, limit=2)
    while cursor:
        ledger.fail(jobs[len(seen) - 2], SILENT)
        front.submit()
        more, cursor = page(front, limit=2, cursor=cursor)
        seen += more
    assert [job.id for job in seen] == jobs[::-1]


def test_a_page_costs_the_same_however_many_jobs_are_kept(front, ledger):
    def commands_for_a_page():
        ledger.redis.config_resetstat()
        assert len(page(front, "canceled", limit=5)[0]) == 5
        return {name: each["calls"] for name, each in ledger.redis.info("commandstats").items()}

    for _ in range(6):
        front.delete(front.submit())
    with_few = commands_for_a_page()
    for _ in range(100):
        ledger.fail(front.submit().id, SILENT)
        front.delete(front.submit())
    assert commands_for_a_page() == with_few


def test_an_expired_job_leaves_nothing_behind(front, ledger, settings):
    settings.keep_results_seconds = 1
    hasty = Ledger(settings)
    hasty.fail(front.submit(idempotency_key="k", reference="r").id, SILENT)
    hasty.redis.close()

    def only_metrics_are_left():
        front.run(front.intake.prune_listing())
        return ledger.redis.keys() == [b"earmark:metrics"]

    wait_for(only_metrics_are_left, "the job to expire")

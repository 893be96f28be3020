"""What earlier releases left in Redis must still work. Add samples; never edit them."""

import base64
import json
from pathlib import Path

import jsonschema
import pytest

from earmark.app.api.application import create_app
from earmark.app.api.job_responses import job_json
from earmark.models.errors import EarmarkError
from earmark.models.options import FeatureOptions
from earmark.models.results import Result
from earmark.workers.queue.jobs import RECORD_FORMAT
from earmark.workers.queue.ledger import Holder
from earmark.workers.queue.tickets import TASK_NAME, TICKET_FORMAT, TICKET_QUEUE, create_celery

SAMPLES = Path(__file__).with_name("samples")


def test_the_current_formats_have_samples():
    assert (SAMPLES / f"jobs-{RECORD_FORMAT}.json").exists()
    assert (SAMPLES / f"ticket-{TICKET_FORMAT}.json").exists()


def load(ledger, name):
    sample = json.loads((SAMPLES / name).read_text())
    for key, fields in sample["hashes"].items():
        if "result" in fields:
            fields["result"] = base64.b64decode(fields["result"])
        ledger.redis.hset(key, mapping=fields)
    for key, members in sample["sorted_sets"].items():
        ledger.redis.zadd(key, members)


def test_records_of_format_1_are_read_and_carried_on(front, ledger):
    load(ledger, "jobs-1.json")
    succeeded, failed = (front.run(front.intake.read(letter * 32, "")) for letter in "ab")
    assert len(Result.model_validate_json(succeeded.result_json()).genre.scores) == 2
    assert (failed.status, failed.code) == ("failed", "silent_audio")
    ledger.retire("w@host", crashed=True)
    was_running, was_queued = (ledger.claim(Holder("new", pid)) for pid in (1, 2))
    assert (was_running.attempts, was_running.read_options().timeline) == (2, True)
    assert was_queued.read_options() == FeatureOptions(atoms=50, features=["matching_pursuit"])


def test_records_of_format_1_are_listed_and_fit_the_schema(front, ledger):
    load(ledger, "jobs-1.json")
    front.run(front.intake.adopt_unlisted())
    jobs, _ = front.run(front.intake.page("", [], 10, None))
    assert [job.id[0] for job in jobs] == list("dcba")
    schema = create_app().openapi()
    for job in jobs:
        served = json.loads(job_json(front.read(job)))
        jsonschema.validate(served, schema | {"$ref": "#/components/schemas/Job"})


def test_records_of_format_2_are_read_and_carried_on(front, ledger):
    load(ledger, "jobs-2.json")
    ledger.redis.zadd("earmark:webhooks", {"e" * 32: 0}, xx=True)  # due, whatever today's date is
    [owed] = front.run(front.intake.claim_webhooks(10, 60))
    assert (owed.webhook, owed.webhook_attempts) == ("https://hooks.example/done", 2)
    assert ledger.claim(Holder("new", 1)).source == "s3://music/song.mp3"
    assert len(front.run(front.intake.page("", [], 10, None))[0]) == 2


def test_references_and_turns_are_read_and_carried_on(front, ledger):
    load(ledger, "jobs-2-turns.json")
    found, _ = front.run(front.intake.page("red", [], 10, None, "monday"))
    assert [(job.filename, job.webhook_body) for job in found] == [
        ("b.mp3", "thin"),
        ("a.mp3", "full"),
    ]
    assert [ledger.claim(Holder("new", pid)).id[0] for pid in range(3)] == list("132")


def test_a_job_that_needs_nothing_new_is_written_for_older_workers_too(front):
    assert (front.submit().format, front.submit().options) == (1, "{}")
    assert front.submit(reference="which an older worker passes over").format == 1
    assert front.submit(webhook="https://hooks.example/").format == 2


def test_a_ticket_of_format_1_names_our_task(settings, ledger):
    ledger.redis.lpush(TICKET_QUEUE, (SAMPLES / "ticket-1.json").read_text())
    with create_celery(settings).connection_for_read() as link:
        message = link.default_channel.basic_get(TICKET_QUEUE, no_ack=True)
        assert (message.headers["task"], message.content_type) == (TASK_NAME, "application/json")
        assert message.decode()[:2] == [[], {"format": 1}]


def test_a_record_of_a_later_format_is_refused_by_name(front, ledger):
    job = front.submit()
    ledger.redis.hset(f"earmark:job:{job.id}", "format", RECORD_FORMAT + 1)
    with pytest.raises(EarmarkError, match="newer Earmark"):
        front.read(job)
    assert ledger.claim(Holder("old", 1)) is None
    assert ledger.redis.hget(f"earmark:job:{job.id}", "status") == b"failed"

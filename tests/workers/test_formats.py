"""What earlier releases left in Redis must still work. Add samples; never edit them."""

import base64
import json
from pathlib import Path

import pytest

from earmark.models.errors import EarmarkError
from earmark.models.options import FeatureOptions
from earmark.models.results import Result
from earmark.workers.jobs import RECORD_FORMAT
from earmark.workers.ledger import Holder
from earmark.workers.tickets import TASK_NAME, TICKET_FORMAT, TICKET_QUEUE, create_celery

SAMPLES = Path(__file__).with_name("samples")


def test_the_current_formats_have_samples():
    assert (SAMPLES / f"jobs-{RECORD_FORMAT}.json").exists()
    assert (SAMPLES / f"ticket-{TICKET_FORMAT}.json").exists()


def test_records_of_format_1_are_read_and_carried_on(front, ledger):
    sample = json.loads((SAMPLES / "jobs-1.json").read_text())
    for key, fields in sample["hashes"].items():
        if "result" in fields:
            fields["result"] = base64.b64decode(fields["result"])
        ledger.redis.hset(key, mapping=fields)
    for key, members in sample["sorted_sets"].items():
        ledger.redis.zadd(key, members)

    succeeded, failed = (front.run(front.intake.read(letter * 32, "")) for letter in "ab")
    assert len(Result.model_validate_json(succeeded.result_json()).genre.scores) == 2
    assert (failed.status, failed.code) == ("failed", "silent_audio")
    ledger.retire("w@host", crashed=True)
    was_running, was_queued = (ledger.claim(Holder("new", pid)) for pid in (1, 2))
    assert (was_running.attempts, was_running.read_options().timeline) == (2, True)
    assert was_queued.read_options() == FeatureOptions(atoms=50, features=["matching_pursuit"])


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

"""Webhooks of several teams, to real receivers. The tests end the jobs, in place of a worker."""

import asyncio
import base64
import json
import secrets
import ssl
from contextlib import ExitStack
from datetime import UTC, datetime, timedelta
from email.utils import format_datetime
from types import SimpleNamespace

import psutil
import pytest
import trustme
from standardwebhooks import Webhook, WebhookVerificationError

from benchmarks.neighbours import Receiver
from benchmarks.running import free_port, wait_for
from earmark.app.api.signing import Signer
from earmark.app.api.webhooks import Courier
from earmark.models.errors import EarmarkError
from earmark.models.options import ClassifyOptions
from earmark.workers.queue.jobs import JobRecord, owner_of
from earmark.workers.queue.ledger import Ledger
from earmark.workers.settings import Settings
from tests.app.api.conftest import submit
from tests.running import Api, EmbeddedRedis, Nginx, connect


def new_secret(size=32):
    return "whsec_" + base64.b64encode(secrets.token_bytes(size)).decode()


SHARED, RED, RED_NEXT, BLUE = new_secret(16), new_secret(), new_secret(), new_secret()


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder, tls = (
        tmp_path_factory.mktemp("webhooks"),
        ssl.create_default_context(ssl.Purpose.CLIENT_AUTH),
    )
    trustme.CA().issue_cert("127.0.0.1").configure_cert(tls)
    with ExitStack() as stack:
        receiver, untrusted = stack.enter_context(Receiver()), stack.enter_context(Receiver(tls))
        broker, front = stack.enter_context(EmbeddedRedis(folder / "broker")), free_port()
        addresses = {
            "url": receiver.url,
            "untrusted": untrusted.url,
            "not_tls": f"https://127.0.0.1:{receiver.port}",
            "nginx": f"http://127.0.0.1:{front}",
        }
        env = {
            "EARMARK_REDIS_URL": broker.url,
            "EARMARK_API_KEYS": "team:red,team-blue,team-green",
            "EARMARK_WEBHOOK_PREFIXES": ",".join(addresses.values()),
            "EARMARK_WEBHOOK_SECRET": SHARED,
            "EARMARK_WEBHOOK_KEY_SECRETS": f"team:red:{RED}, team-blue:{BLUE},team:red:{RED_NEXT}",
        }
        api = stack.enter_context(Api(folder, env))
        ledger = Ledger(Settings(redis_url=broker.url))
        stack.enter_context(ledger.redis)
        yield SimpleNamespace(api=api, ledger=ledger, receiver=receiver, front=front, **addresses)
    assert not [each for each in (SHARED, RED, BLUE) if each[6:] in api.output()]


def finish(site, webhook, key="team-blue", result=b"{}", **parameters):
    """End a job. Returns it after the first attempt at its webhook, and the receiver's calls."""
    path = f"/{secrets.token_hex(4)}"
    with connect(site.api.url, key) as client:
        job_id = submit(client, webhook=webhook + path, **parameters).json()["id"]
        site.ledger.succeed(job_id, result, "")

        def attempted():
            job = client.get(f"/jobs/{job_id}").json()
            return (
                job
                if job["webhook"]["last_error"] or job["webhook"]["status"] != "pending"
                else None
            )

        job = wait_for(attempted, "an attempt")
    return job, [call for call in site.receiver.calls if call.path == path]


def verifies(secret, call):
    try:
        return bool(Webhook(secret).verify(call.body, call.headers))
    except WebhookVerificationError:
        return False


@pytest.mark.parametrize(
    ("key", "signing"),
    [("team:red", [RED, RED_NEXT]), ("team-blue", [BLUE]), ("team-green", [SHARED])],
    ids=["two of its own", "one of its own", "the shared one"],
)
def test_a_job_is_signed_with_its_own_keys_secrets_only(site, key, signing):
    job, [call] = finish(site, site.url, key, reference="take 1")
    assert [each for each in (SHARED, RED, RED_NEXT, BLUE) if verifies(each, call)] == signing
    posted = json.loads(call.body)
    assert (posted["reference"], posted["filename"]) == ("take 1", "upload")
    assert posted["key_id"] == job["key_id"] not in (None, owner_of(key)[:12])


def test_a_thin_message_is_the_job_without_its_result(site):
    job, [call] = finish(site, site.url, webhook_body="thin")
    del job["result"]
    assert Webhook(BLUE).verify(call.body, call.headers) | {"webhook": job["webhook"]} == job


def test_a_message_over_nginxs_default_limit_arrives_thin_at_once(site, tmp_path):
    server = f"server {{ listen 127.0.0.1:{site.front}; location / {{ proxy_pass {site.url}; }} }}"
    with Nginx(tmp_path, server, site.front):
        _, [small] = finish(site, site.nginx)
        job, [large] = finish(site, site.nginx, result=json.dumps([0.123] * 200_000).encode())
    assert (job["webhook"]["status"], job["webhook"]["attempts"]) == ("delivered", 1)
    small, large = (Webhook(BLUE).verify(call.body, call.headers) for call in (small, large))
    assert ("result" in small, "result" in large, large["status"]) == (True, False, "succeeded")


@pytest.mark.parametrize(
    ("asked", "hours"),
    [("date", 5), ("18000", 5), ("9" * 400, 72)],
    ids=["date", "seconds", "beyond the last retry"],
)
def test_a_long_retry_after_is_honoured(site, monkeypatch, asked, hours):
    date = format_datetime(datetime.now(UTC) + timedelta(hours=hours), usegmt=True)
    headers = {"Retry-After": date if asked == "date" else asked}
    monkeypatch.setattr(site.receiver, "answer", lambda _: (503, headers))
    job, _ = finish(site, site.url)
    pause = datetime.fromisoformat(job["webhook"]["next_attempt_at"]) - datetime.now(UTC)
    assert pause.total_seconds() == pytest.approx(hours * 3600, abs=60)


@pytest.mark.parametrize(
    ("receiver", "cause"),
    [
        ("untrusted", "TLS: the certificate is not accepted: unable to get local issuer"),
        ("not_tls", "TLS: "),
    ],
)
def test_a_tls_failure_is_named(site, receiver, cause):
    job, _ = finish(site, getattr(site, receiver))
    assert cause in job["webhook"]["last_error"]


def test_a_short_secret_is_warned_of(site):
    assert "EARMARK_WEBHOOK_SECRET has a secret shorter than the standard's 24" in site.api.output()
    assert "EARMARK_WEBHOOK_KEY_SECRETS" not in site.api.output()


def test_keys_that_share_a_secret_are_warned_of_and_one_without_any_is_refused(caplog):
    on = {"api_keys": "a,b", "webhook_prefixes": "https://hooks.example"}
    Signer(Settings(**on, webhook_secret=RED))
    assert "several API keys share" in caplog.text
    with pytest.raises(EarmarkError, match="off for this API key"):
        Signer(Settings(**on, webhook_key_secrets=f"a:{RED}")).secrets_of(owner_of("b"))
    with pytest.raises(EarmarkError, match=r"Pair 2 .* not in EARMARK_API_KEYS"):
        Signer(Settings(**on, webhook_key_secrets=f"a:{RED},c:{BLUE}"))


def test_a_deadline_that_strikes_as_an_answer_ends_leaks_no_connection(monkeypatch):
    monkeypatch.setattr("earmark.app.api.webhooks._REPLY_SECONDS", 0)  # as on a busy machine

    async def connections_left(receiver):
        courier = Courier(None, Settings(webhook_prefixes=receiver.url, webhook_secret=RED))
        facts = {"owner": "", "priority": "library", "digest": "d", "webhook": receiver.url}
        job = JobRecord.describe("1", options=ClassifyOptions(), **facts)
        job.created_at = datetime.now(UTC)
        assert [await courier._post(job) for _ in range(20)] == [None] * 20
        await asyncio.sleep(0.05)
        links = psutil.Process().net_connections("tcp")
        return sum(link.raddr[1:] == (receiver.port,) for link in links)

    with Receiver() as receiver:
        assert asyncio.run(connections_left(receiver)) <= 1

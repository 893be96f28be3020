"""Webhooks and sources on a shared folder, through `earmark serve`."""

import os
import secrets
import signal
import sys
import threading
from datetime import datetime

import pytest
from standardwebhooks import Webhook, WebhookVerificationError

from benchmarks.neighbours import WEBHOOK_SECRET, Receiver
from benchmarks.running import answers, wait_for
from tests.running import connect, running_service
from tests.service.conftest import LIGHT, accept, await_unready, metrics_of, outcome, post

NEXT_SECRET = "whsec_" + "QUJD" * 8


@pytest.fixture(scope="module")
def receiver():
    with Receiver() as running:
        yield running


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pipelines")
    (folder / "music").mkdir()
    return folder


@pytest.fixture(scope="module")
def service(folder, receiver):
    env = {
        "EARMARK_WEBHOOK_PREFIXES": f"{receiver.url}/hooks/",
        "EARMARK_WEBHOOK_SECRET": f"{WEBHOOK_SECRET},{NEXT_SECRET}",
        "EARMARK_WEBHOOK_TIMEOUT_SECONDS": "3",
        "EARMARK_SOURCE_PREFIXES": str(folder / "music"),
        "EARMARK_UPLOAD_STORE": str(folder / "store"),
    }
    with running_service(folder, env) as running:
        yield running
    log = running.log.read_text()
    assert not [secret for secret in ("token", "QUJD", "Traceback") if secret in log]


@pytest.fixture
def client(service):
    wait_for(lambda: answers(f"{service.url}/health/ready"), "the service")
    with connect(service.url) as client:
        client.headers["Connection"] = "close"  # a kept connection would die with the API
        yield client


class Hook:
    """One address at the receiver, which gives the listed answers and then 200."""

    def __init__(self, receiver):
        self.path = f"/hooks/{secrets.token_hex(4)}?token=1"
        self.url = receiver.url + self.path
        self.answers = []
        self._receiver = receiver
        receiver.answer = self._answer

    def _answer(self, call):
        answer = self.answers.pop(0) if self.answers and call.path == self.path else (200, {})
        return answer() if callable(answer) else answer

    @property
    def calls(self):
        return [call for call in self._receiver.calls if call.path == self.path]


@pytest.fixture
def hook(receiver):
    return Hook(receiver)


def await_delivery(client, address, status="delivered"):
    def ended():
        job = client.get(address).json()
        return job if job.get("webhook", {}).get("status") == status else None

    return wait_for(ended, f"the webhook to be {status}")


def test_the_final_job_is_posted_with_a_signature_for_each_key(client, hook, clip):
    job = await_delivery(client, accept(client, clip(0), webhook=hook.url))
    [call] = hook.calls
    for secret in (WEBHOOK_SECRET, NEXT_SECRET):
        assert Webhook(secret).verify(call.body, call.headers) | {"webhook": job["webhook"]} == job
    with pytest.raises(WebhookVerificationError):
        Webhook("whsec_" + "WFla" * 8).verify(call.body, call.headers)
    assert job["result"]["genre"]
    assert job["webhook"] == {
        "url": hook.url,
        "status": "delivered",
        "attempts": 1,
        "last_error": None,
        "next_attempt_at": None,
    }


def test_failed_cached_and_canceled_jobs_are_posted_too(service, client, hook, clip):
    post(client, clip(1), **LIGHT)
    addresses = [accept(client, content, webhook=hook.url) for content in (b"junk", clip(1))]
    outcome(client, addresses[0])
    [child] = service.pool()
    child.suspend()
    addresses.append(accept(client, clip(2), webhook=hook.url))
    client.delete(addresses[-1])
    child.resume()
    for address in addresses:
        await_delivery(client, address)
    jobs = [Webhook(WEBHOOK_SECRET).verify(call.body, call.headers) for call in hook.calls]
    states = {(job["status"], job["cached"]) for job in jobs}
    assert states == {("failed", False), ("succeeded", True), ("canceled", False)}


def test_a_refusal_is_retried_and_a_redirect_is_not_followed(client, receiver, hook):
    seen = []

    def refuse_after_a_look():
        seen.append(client.get("/jobs?limit=1").json()["jobs"][0]["webhook"])
        return 500, {}

    hook.answers = [(307, {"Location": f"{receiver.url}/hooks/moved"}), refuse_after_a_look]
    job = await_delivery(client, accept(client, b"junk", webhook=hook.url))
    assert (seen[0]["status"], "redirects" in seen[0]["last_error"]) == ("pending", True)
    assert job["webhook"]["attempts"] == 3
    assert [call.headers["webhook-id"] for call in hook.calls] == [job["id"]] * 3
    assert "/hooks/moved" not in [call.path for call in receiver.calls]
    times = [int(call.headers["webhook-timestamp"]) for call in hook.calls]
    assert times[2] - times[0] >= 2, "the pauses are about 1 s and 2 s"


def test_retry_after_is_obeyed_and_gone_ends_the_retries(client, hook):
    hook.answers = [(410, {}), (429, {"Retry-After": "900"})]
    gone = await_delivery(client, accept(client, b"junk", webhook=hook.url), "failed")
    assert gone["webhook"]["last_error"] == "The receiver answered 410."
    address = accept(client, b"junk", webhook=hook.url)
    due = wait_for(lambda: client.get(address).json()["webhook"]["next_attempt_at"], "the retry")
    finished = client.get(address).json()["finished_at"]
    assert (datetime.fromisoformat(due) - datetime.fromisoformat(finished)).total_seconds() >= 900
    assert metrics_of(client)["webhooks_pending"] == 1


def test_a_silent_receiver_holds_up_nothing_and_a_kill_loses_nothing(service, client, hook, clip):
    released = threading.Event()
    hook.answers = [lambda: released.wait(120) and (500, {})] * 100
    try:
        address = accept(client, clip(3), webhook=hook.url)
        wait_for(lambda: hook.calls, "the first call")
        assert post(client, clip(4), **LIGHT).status_code == 200
        service.stop(signal.SIGKILL)
    finally:
        hook.answers = []
        released.set()
    service.start()
    assert await_delivery(client, address)["webhook"]["attempts"] >= 2


def test_another_address_is_refused_before_a_job_is_made(client, receiver):
    for path in ("/hooksmith", "/hooks/../admin"):
        problem = post(client, b"junk", webhook=receiver.url + path).json()
        assert (problem["status"], problem["job_id"]) == (422, None)
        assert "EARMARK_WEBHOOK_PREFIXES" in problem["detail"]


def test_a_source_gives_what_its_upload_gives_and_is_left_alone(folder, client, clip):
    song = folder / "music" / os.fsdecode(b"caf\xe9 50%.wav" if sys.platform == "linux" else "a b")
    song.write_bytes(clip(5))
    before = song.stat()
    asked = {"source": song.as_uri(), **LIGHT}
    job = client.post("/classify", params=asked).json()
    assert (job["source"], job["cached"]) == (song.as_uri(), False)
    assert job["result"] == post(client, clip(5), **LIGHT).json()["result"]
    as_form = {name: (None, value) for name, value in asked.items()}
    for sent in ({"json": asked}, {"data": asked}, {"files": as_form}):
        assert client.post("/classify", **sent).json()["cached"]
    client.delete(f"/jobs/{job['id']}")
    assert (song.stat().st_ctime_ns, song.read_bytes()) == (before.st_ctime_ns, clip(5))


def test_a_changed_source_is_analysed_again_but_a_retry_keeps_its_job(folder, client, clip):
    song = folder / "music" / "song.wav"

    def ask(key):
        query = {"source": str(song), "features": "mfcc"}
        return client.post("/features", params=query, headers={"Idempotency-Key": key}).json()

    song.write_bytes(clip(6))
    first = ask("first")
    song.write_bytes(clip(7))
    assert ask("second")["result"] != first["result"]
    assert ask("first") == first
    song.unlink()
    assert ask("first") == first
    assert "No such file" in ask("third")["detail"]


def test_the_worker_checks_a_source_again(service, folder, client, clip):
    song, private = folder / "music" / "swapped.wav", folder / "private.wav"
    for path in (song, private):
        path.write_bytes(clip(8))
    [child] = service.pool()
    child.suspend()
    try:
        address = client.post("/classify", params={"source": song, "wait": 0}).headers["Location"]
        song.unlink()
        song.symlink_to(private)
    finally:
        child.resume()
    assert "not under" in outcome(client, address)["error"]["detail"]


def test_a_store_folder_that_goes_away_is_waited_for(service, folder, client, clip):
    [child] = service.pool()
    child.suspend()
    try:
        address = accept(client, clip(9))
        (folder / "store").rename(folder / "unmounted")
    finally:
        child.resume()
    service.wait_for_output("taking no jobs")
    await_unready(client, "folder is missing")
    assert post(client, clip(10)).status_code == 503
    (folder / "unmounted").rename(folder / "store")
    job = outcome(client, address)
    assert (job["status"], job["attempts"]) == ("succeeded", 1)

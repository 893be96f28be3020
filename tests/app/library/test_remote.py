"""The client's manners, against a scripted server. test_command.py uses the real one."""

import os
import threading
from datetime import UTC, datetime, timedelta
from email.utils import format_datetime
from pathlib import Path

import httpx
import pytest

from earmark.app.library.analysis.remote import RemoteAnalyser, SharedFolder, connect
from earmark.app.library.errors import FileError, RunError
from earmark.models.catalog import Catalog
from earmark.models.errors import EarmarkError
from earmark.models.names import Task
from earmark.models.options import ClassifyOptions

VERDICT = {"label": "jazz", "confidence": 1, "confident": True, "in_scope": True, "scores": []}
VERDICT |= {"model": "m", "model_version": "1", "styles": [], "present": [], "family": None}
RESULT = {
    "audio": {"duration": 1, "analysed": 1, "sample_rate": 8000, "channels": 1, "codec": "mp3"},
    "genre": VERDICT,
    "instrument": VERDICT,
    "features": {},
    "timeline": None,
    "warnings": [],
}


def job(status):
    return httpx.Response(200, json={"id": "1", "status": status, "result": RESULT, "error": None})


def problem(status, code, retry_after=""):
    body = {"code": code, "detail": f"Because of {code}."}
    return httpx.Response(status, json=body, headers={"Retry-After": retry_after})


class Server(threading.Event):
    """Gives the scripted answers in turn. As the stop event, it notes pauses and skips them."""

    def __init__(self, *script):
        super().__init__()
        self.script, self.requests, self.pauses = list(script), [], []

    def wait(self, timeout):
        self.pauses.append(timeout)

    def answer(self, request):
        if request.url.path == "/models":
            cards = [Catalog().choose(task).model_dump() for task in Task]
            return httpx.Response(
                200, json=[c | {"default": True, "available": True} for c in cards]
            )
        self.requests.append(request)
        if isinstance(step := self.script.pop(0), Exception):
            raise step
        return step

    def classify(self, tmp_path, retry_for=60, source=None, **options):
        (path := tmp_path / "a.mp3").write_bytes(b"the audio")
        client = httpx.Client(
            base_url="http://localhost", transport=httpx.MockTransport(self.answer)
        )
        shared = source and SharedFolder(tmp_path, source)
        options = ClassifyOptions(**options)
        analyser = RemoteAnalyser(
            client, options, retry_for=retry_for, stopped=self, notify=print, shared=shared
        )
        return analyser(path, options.tasks).answers[Task.GENRE]


def test_a_full_queue_is_waited_for_as_long_as_it_asks(tmp_path):
    later = format_datetime(datetime.now(UTC) + timedelta(hours=1), usegmt=True)
    server = Server(
        problem(429, "queue_full", "40"), problem(429, "queue_full", later), job("succeeded")
    )
    assert server.classify(tmp_path, retry_for=0).value == "jazz"
    assert 40 <= server.pauses[0] <= 48
    assert server.pauses[1] > 3000
    assert len({request.headers["Idempotency-Key"] for request in server.requests}) == 1
    for request in server.requests:
        assert request.url.params["priority"] == "library"
        assert b"the audio" in request.content


def test_an_outage_is_sat_through_and_a_lost_job_is_sent_again(tmp_path):
    outage = [httpx.ConnectError("refused"), httpx.Response(502), problem(503, "unavailable")]
    server = Server(job("queued"), *outage, problem(404, "job_not_found"), job("succeeded"))
    assert server.classify(tmp_path).value == "jazz"
    assert [request.method for request in server.requests] == ["POST", *["GET"] * 4, "POST"]


@pytest.mark.parametrize(
    ("script", "reach", "cause"),
    [
        ([problem(422, "silent_audio")], FileError, "silent_audio"),
        ([httpx.Response(413, text="<html>")], FileError, "413"),
        ([httpx.WriteError("reset"), httpx.Response(200)], FileError, "did not take it"),
        ([httpx.ConnectError("refused")] * 2, RunError, "not answering"),
        ([problem(401, "unauthorized")], RunError, "--api-key"),
        ([httpx.Response(200, text="<html>")], RunError, "Check --server"),
    ],
)
def test_a_failure_stops_the_run_only_if_no_file_could_succeed(tmp_path, script, reach, cause):
    with pytest.raises(reach, match=cause):
        Server(*script).classify(tmp_path, retry_for=0)


def test_a_model_or_an_address_that_cannot_be_right_is_refused_at_once(tmp_path):
    with pytest.raises(EarmarkError, match="no genre model 'mine'"):
        Server().classify(tmp_path, genre_model="mine")
    with pytest.raises(EarmarkError, match="--server needs"):
        connect("ftp://localhost", None)


def test_a_shared_file_is_named_and_uploaded_only_if_the_server_refuses_that(tmp_path, capsys):
    refusal = httpx.Response(422, json={"code": "invalid_request", "detail": "`source` is off."})
    server = Server(job("succeeded"), refusal, job("succeeded"))
    for _ in range(2):
        assert server.classify(tmp_path, source="s3://bucket/music/").value == "jazz"
    named, _, uploaded = server.requests
    assert (named.url.params["source"], named.content) == ("s3://bucket/music/a.mp3", b"")
    assert "source" not in uploaded.url.params
    assert b"the audio" in uploaded.content
    assert "`source` is off" in capsys.readouterr().out


def test_a_shared_files_address_survives_any_name():
    odd = Path(os.fsdecode(b"/music/caf\xe9 100%.mp3"))
    for address in ("/srv/audio", "file:///srv/audio/"):
        expected = "file:///srv/audio/caf%E9%20100%25.mp3"
        assert SharedFolder(Path("/music"), address).address_of(odd) == expected
    assert SharedFolder(Path("/music"), "s3://bucket").address_of(odd) is None
    assert SharedFolder(Path("/mus"), "/srv/audio").address_of(odd) is None

"""Receiving the body: limits, broken forms, broken clients and full disks."""

import os
import resource
import socket
from http.client import HTTPResponse

import httpx
import psutil
import pytest

from benchmarks.running import wait_for
from tests.app.api.conftest import KEY, UPLOAD_LIMIT, problem_of, submit
from tests.running import Api, connect

FORM = {"Content-Type": "multipart/form-data; boundary=edge"}
OPENING = b'--edge\r\nContent-Disposition: form-data; name="file"; filename="a.mp3"\r\n\r\n'
CLOSING = b"\r\n--edge--\r\n"


def begin_request(api, body=b"", **headers):
    """Send the head of a request, and only as much of the body as is given."""
    headers = {"Host": "localhost", "Authorization": f"Bearer {KEY}", **FORM, **headers}
    lines = [f"{name.replace('_', '-')}: {value}" for name, value in headers.items()]
    link = socket.create_connection(("127.0.0.1", api.port), timeout=30)
    link.sendall("\r\n".join(["POST /classify?wait=0 HTTP/1.1", *lines, "", ""]).encode() + body)
    return link


def problem_on(link):
    with link:
        reply = HTTPResponse(link)
        reply.begin()
        headers, body = reply.getheaders(), reply.read()
        return problem_of(httpx.Response(reply.status, headers=headers, content=body))


def test_a_file_of_exactly_the_limit_is_stored_byte_for_byte(client, uploads):
    content = os.urandom(UPLOAD_LIMIT - 16) + b"\r\n--edg\r\n--edgy\r"
    body = OPENING + content + CLOSING
    chunks = (body[first : first + 70_001] for first in range(0, len(body), 70_001))
    assert client.post("/classify?wait=0", content=chunks, headers=FORM).status_code == 202
    assert [path.read_bytes() for path in uploads()] == [content]


def test_one_byte_more_is_too_large(client, uploads):
    assert problem_of(submit(client, bytes(UPLOAD_LIMIT + 1))) == (413, "upload_too_large")
    assert uploads() == []


def test_refusals_do_not_wait_for_the_body(api, client):
    assert problem_on(begin_request(api, Content_Length=10**12)) == (413, "upload_too_large")
    unknown = begin_request(api, Content_Length=1000, Authorization="Bearer wrong")
    assert problem_on(unknown) == (401, "unauthorized")
    for _ in range(3):
        submit(client)
    assert problem_on(begin_request(api, Content_Length=1000)) == (429, "queue_full")


def test_a_chunked_upload_is_refused_as_it_passes_the_limit(api, client, uploads):
    chunk = OPENING + bytes(UPLOAD_LIMIT + 1000)
    link = begin_request(api, b"%x\r\n%b\r\n" % (len(chunk), chunk), Transfer_Encoding="chunked")
    assert problem_on(link) == (413, "upload_too_large")
    assert uploads() == []


def test_a_client_that_hangs_up_leaves_nothing(api, client, uploads):
    with begin_request(api, OPENING + bytes(2_000_000), Content_Length=2_500_000):
        wait_for(uploads, "the first megabyte")
    wait_for(lambda: not uploads(), "the clean-up")
    assert "Traceback" not in api.output()


def test_a_client_that_falls_silent_is_dropped(api, client, uploads):
    link = begin_request(api, OPENING + bytes(2_000_000), Content_Length=2_500_000)
    assert problem_on(link) == (422, "invalid_request")
    assert uploads() == []


@pytest.mark.parametrize(
    ("sent", "cause"),
    [
        ({}, "no field `file`"),
        ({"content": b"x", "headers": {"Content-Type": "multipart/form-data"}}, "boundary"),
        ({"files": {"file": b"x"}, "data": {"topk": "3"}}, "`topk`"),
        ({"files": {"file": b"x"}, "data": {"top_k": "0"}}, "`top_k`"),
        ({"files": {"file": b"x"}, "data": {"wait": "1"}}, "`wait` is given more than once"),
        ({"files": {"file": b"x"}, "data": {"audio": "x" * 20_000}}, "`audio`"),
        ({"files": {"file": b"x"}, "data": {"source": "/a.mp3"}}, "both a file and a source"),
        ({"json": {"file": "A" * 20_000}}, "options only"),
        ({"content": b"{oops", "headers": {"Content-Type": "application/json"}}, "JSON"),
        ({"files": [("file", bytes(2_000_000)), ("late", b"x")]}, "`late`"),
        ({"files": [("file", b"x"), ("file", b"y")]}, "more than once"),
        ({"content": b"", "headers": FORM}, "no field `file`"),
        ({"content": b"--edge\r\n(no header)\r\n", "headers": FORM}, "well-formed"),
        ({"content": OPENING + b"cut off", "headers": FORM}, "closing boundary"),
        ({"content": OPENING + b"x" + CLOSING + bytes(10**5), "headers": FORM}, "too much"),
    ],
)
def test_a_wrong_form_is_refused_with_its_cause(client, uploads, sent, cause):
    response = client.post("/classify?wait=0", **sent)
    assert problem_of(response) == (422, "invalid_request")
    assert cause in response.json()["detail"]
    assert uploads() == []


@pytest.mark.parametrize("name", [b"../../escaped.mp3", b"caf\xe9.mp3", b"n" * 1000, b""])
def test_the_file_name_is_never_used(api, client, name):
    body = OPENING.replace(b"a.mp3", name) + b"audio" + CLOSING
    job = client.post("/classify?wait=0", content=body, headers=FORM).json()
    stored = [path.name for path in api.data_dir.parent.rglob("*") if path.is_file()]
    assert sorted(stored) == sorted(["api.log", f"{job['id']}.upload"])


@pytest.mark.skipif(not hasattr(resource, "prlimit"), reason="needs Linux's prlimit")
def test_a_write_that_fails_midway_says_that_the_disk_is_full(api, client, uploads):
    before = resource.prlimit(api.process.pid, resource.RLIMIT_FSIZE)
    resource.prlimit(api.process.pid, resource.RLIMIT_FSIZE, (1_500_000, before[1]))
    try:
        response = submit(client, bytes(UPLOAD_LIMIT))
    finally:
        resource.prlimit(api.process.pid, resource.RLIMIT_FSIZE, before)
    assert problem_of(response) == (503, "unavailable")
    assert "disk is too full" in response.json()["detail"]
    assert uploads() == []


def test_the_last_of_the_disk_is_left_to_the_broker(broker, client, tmp_path):
    reserve = 2 * psutil.disk_usage(str(tmp_path)).total
    env = {"EARMARK_REDIS_URL": broker.url, "EARMARK_MIN_FREE_BYTES": str(reserve)}
    with Api(tmp_path, env) as api, connect(api.url) as cramped:
        assert "disk is too full" in submit(cramped).json()["detail"]


def test_the_api_sweeps_what_a_killed_one_left(broker, tmp_path):
    api = Api(tmp_path, {"EARMARK_REDIS_URL": broker.url})
    stray = api.data_dir / "uploads" / f"{'0' * 32}.upload"
    stray.parent.mkdir(parents=True)
    stray.touch()
    os.utime(stray, (0, 0))
    with api:
        api.wait_for_output("stray upload removed")
    assert not stray.exists()

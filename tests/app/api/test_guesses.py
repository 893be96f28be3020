"""The obvious guess works, and HTTP's own conventions hold."""

import json
import subprocess

import pytest
from redis import Redis

from tests.app.api.conftest import KEY, problem_of, submit

AUDIO = b"RIFF\0\r\n" + bytes(range(256)) * 100
OPTIONS = {"tasks": ["instrument", "genre"], "features": ["mfcc", "dwt_energy"], "top_k": 2}


@pytest.fixture
def curl(api, client, tmp_path):
    """Runs the real curl beside a song.mp3, and returns the JSON of its answer."""
    (tmp_path / "song.mp3").write_bytes(AUDIO)

    def run(*arguments, query=""):
        command = ["curl", "-s", "--noproxy", "*", "-H", f"Authorization: Bearer {KEY}"]
        command += ["-H", "Prefer: respond-async", *arguments, f"{api.url}/classify{query}"]
        return json.loads(subprocess.check_output(command, cwd=tmp_path))

    return run


def recorded(broker, job, field="options"):
    with Redis.from_url(broker.url) as redis:
        return redis.hget(f"earmark:job:{job['id']}", field).decode()


@pytest.mark.parametrize(
    ("query", "fields"),
    [
        ("?tasks=instrument,genre&features=mfcc,dwt_energy&top_k=2&priority=library", []),
        ("?Tasks=INSTRUMENT,%20Genre,&FEATURES=MFCC,dwt-energy&Top-K=2&Priority=Library", []),
        ("?tasks[]=instrument&tasks[]=genre&features=mfcc,dwt_energy&topK=2&priority=LIBRARY", []),
        ("", ["tasks=instrument,Genre", "features=mfcc,dwt_energy", "TOP_K=2", "priority=Library"]),
        (
            "?tasks=instrument&top_k=2",
            ["tasks=genre", "features=mfcc,dwt_energy", "priority=library"],
        ),
    ],
)
def test_options_are_understood_however_they_are_spelt(broker, curl, query, fields):
    form = [
        word for field in [*fields[:1], "file=@song.mp3", *fields[1:]] for word in ("-F", field)
    ]
    job = curl(*form, query=query)
    assert json.loads(recorded(broker, job)) == OPTIONS
    assert recorded(broker, job, "priority") == "library"


def test_a_model_is_found_in_any_letter_case(broker, client):
    job = submit(client, genre_model="Genre-Contrast").json()
    assert json.loads(recorded(broker, job)) == {"genre_model": "genre-contrast"}


def test_an_option_may_come_as_a_part_with_a_file_name(broker, client):
    job = client.post("/classify", files={"wait": b"0", "top_k": b"2", "audio": AUDIO}).json()
    assert json.loads(recorded(broker, job)) == {"top_k": 2}


def test_an_unknown_model_in_the_form_leaves_no_upload(client, uploads):
    sent = {"files": {"file": bytes(2_000_000)}, "data": {"genre_model": "nothing"}}
    assert problem_of(client.post("/classify", **sent)) == (422, "unknown_model")
    assert uploads() == []


@pytest.mark.parametrize(
    "arguments",
    [
        ["-F", "audio=@song.mp3"],
        ["-F", "source=@song.mp3"],
        ["-F", "FILE=<song.mp3"],
        ["--data-binary", "@song.mp3"],
        ["--data-binary", "@song.mp3", "-H", "Content-Type: audio/mpeg"],
        ["--data-binary", "@song.mp3", "-H", "Content-Type:", "-H", "Transfer-Encoding: chunked"],
        ["-X", "POST", "-T", "song.mp3"],
    ],
)
def test_the_file_arrives_whole_however_it_is_sent(curl, uploads, arguments):
    assert curl(*arguments)["status"] == "queued"
    assert [path.read_bytes() for path in uploads()] == [AUDIO]


@pytest.mark.parametrize(
    ("arguments", "hint"),
    [
        (["-F", "file=song.mp3"], "-F file=@song.mp3"),
        (["-F", "audio=/music/My Song.flac"], "-F file=@song.mp3"),
        (["-d", "file=song.mp3"], "-F file=@song.mp3"),
        (["--data-binary", "song.mp3"], "--data-binary @song.mp3"),
        (["-d", "@song.mp3", *["-d", "x" * 1000] * 20], "curl -d"),
    ],
)
def test_a_slip_with_curl_gets_a_hint(curl, uploads, arguments, hint):
    problem = curl(*arguments)
    assert (problem["status"], problem["job_id"], uploads()) == (422, None, [])
    assert hint in problem["detail"]


@pytest.mark.parametrize(
    ("headers", "query", "applied"),
    [
        (["wait=0"], {}, "wait=0"),
        (['Wait = "0.05"; x'], {}, "wait=0.05"),
        (["wait=0"], {"wait": 999}, "wait=0"),
        (["wait=999"], {"wait": 0}, None),
        (["return=minimal", "respond-async"], {}, "respond-async"),
        (["respond-async", "wait=0.05"], {}, "wait=0.05"),
        (["wait=soon"], {"wait": 0}, None),
    ],
)
def test_every_prefer_header_counts(client, headers, query, applied):
    response = client.post(
        "/classify", content=AUDIO, params=query, headers=[("Prefer", each) for each in headers]
    )
    assert (response.status_code, response.headers.get("Preference-Applied")) == (202, applied)


def test_prefer_wait_makes_a_poll_wait(client):
    response = client.get(submit(client).headers["Location"], headers={"Prefer": "wait=0.3"})
    assert response.elapsed.total_seconds() >= 0.3


def test_head_is_get_without_the_body(client):
    job = submit(client).headers["Location"]
    for address in (
        job,
        "/jobs",
        "/jobs/x",
        "/models",
        "/health/live",
        "/health/ready",
        "/",
        "/docs",
    ):
        head, get = client.head(address), client.get(address)
        assert (head.status_code, head.content) == (get.status_code, b"")
        assert head.headers["Content-Length"] == get.headers["Content-Length"]


@pytest.mark.parametrize(
    ("address", "allowed"),
    [("/jobs/x", "DELETE, GET, HEAD"), ("/jobs", "GET, HEAD"), ("/", "GET, HEAD")],
)
def test_allow_names_every_method(client, address, allowed):
    assert client.put(address).headers["Allow"] == allowed


def test_sources_and_webhooks_are_off_by_default(client, tmp_path):
    (tmp_path / "song.mp3").write_bytes(AUDIO)
    source = client.post("/classify", params={"source": str(tmp_path / "song.mp3")})
    webhook = submit(client, webhook=str(client.base_url))
    for response, setting in ((source, "SOURCE"), (webhook, "WEBHOOK")):
        assert problem_of(response) == (422, "invalid_request")
        assert f"EARMARK_{setting}_PREFIXES" in response.json()["detail"]

"""`reference` and `filename`, by which a pipeline matches jobs to its files."""

import pytest

from tests.app.api.conftest import OTHER_KEY, problem_of, submit
from tests.running import connect

ODD = 'Café 音楽 <script>alert(1)</script> "a,b" %22\r\nSet-Cookie: x=1\x1b[2J'


def found(client, **query):
    return [job["id"] for job in client.get("/jobs", params=query).json()["jobs"]]


@pytest.mark.parametrize("route", ["/classify", "/features"])
def test_both_are_returned_as_text_and_reach_no_header_or_log(api, client, route):
    name = '../<b>Café 音楽 "live".mp3'
    response = client.post(
        route, files={"file": (name, b"audio")}, params={"reference": ODD, "wait": 0}
    )
    [listed] = client.get("/jobs", params={"reference": ODD}).json()["jobs"]
    for job in (response.json(), client.get(response.headers["Location"]).json(), listed):
        assert (job["reference"], job["filename"]) == (ODD, name)
    assert not [word for word in ("Caf", "ookie") if word in str(response.headers) + api.output()]
    assert [path.name for path in api.data_dir.rglob("*.*")] == [f"{listed['id']}.upload"]


@pytest.mark.parametrize(
    ("disposition", "name"),
    [
        (b"attachment; filename=a.mp3", "a.mp3"),
        (b"attachment; filename=x; filename*=UTF-8''Caf%C3%A9.mp3", "Café.mp3"),
        (b'attachment; filename="caf\xe9.mp3"', "caf\\xe9.mp3"),
        (b"attachment; filename=" + b"n" * 3000, "n" * 255),
        (b"inline", None),
    ],
    ids=["plain", "extended", "not UTF-8", "long", "none"],
)
def test_a_whole_bodys_name_comes_from_its_header(client, disposition, name):
    headers = {"Content-Disposition": disposition}
    assert (
        client.post("/classify?wait=0", content=b"\0audio", headers=headers).json()["filename"]
        == name
    )


def test_a_reference_may_be_a_form_field_that_looks_like_a_file(client):
    response = client.post(
        "/classify?wait=0", files={"file": b"audio"}, data={"reference": "a.mp3"}
    )
    assert response.json()["reference"] == "a.mp3"


@pytest.mark.parametrize("reference", ["", "r" * 1025], ids=["empty", "long"])
def test_an_unusable_reference_is_refused_by_name(client, uploads, reference):
    for response in (
        submit(client, reference=reference),
        client.get("/jobs", params={"reference": reference}),
    ):
        assert problem_of(response) == (422, "invalid_request")
        assert "`reference`" in response.json()["detail"]
    assert uploads() == []


def test_a_reference_that_is_no_text_is_refused(client):
    body, headers = b'{"reference": "\\ud800"}', {"Content-Type": "application/json"}
    assert "`reference`" in client.post("/classify", content=body, headers=headers).json()["detail"]


def test_a_reference_finds_its_own_keys_jobs_only(api, client):
    first, _, last = (submit(client, reference=each).json() for each in ("monday", "mon", "monday"))
    with connect(api.url, OTHER_KEY) as other:
        theirs = submit(other, reference="monday").json()
        assert found(other, reference="monday") == [theirs["id"]]
    assert first["key_id"] == last["key_id"] != theirs["key_id"]
    assert found(client, reference="monday") == [last["id"], first["id"]]
    client.delete(f"/jobs/{first['id']}")
    assert found(client, reference="monday", status="canceled", limit=1) == [first["id"]]
    page = client.get("/jobs?reference=monday&limit=1").json()
    assert found(client, reference="monday", cursor=page["next_cursor"]) == [first["id"]]
    client.delete(f"/jobs/{first['id']}")
    assert found(client, reference="monday") == [last["id"]]


def test_an_idempotency_key_cannot_stand_for_another_reference(client):
    retry = {"Idempotency-Key": "1"}
    first, again = (submit(client, headers=retry, reference="a").json() for _ in range(2))
    assert first["id"] == again["id"]
    assert problem_of(submit(client, headers=retry, reference="b")) == (422, "invalid_request")

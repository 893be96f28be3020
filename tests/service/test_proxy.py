"""The API behind nginx with the documented configuration, and called from another origin."""

import json
import re
import socket
import urllib.error
import urllib.request
from contextlib import ExitStack
from types import SimpleNamespace

import pytest

from benchmarks.running import answers, free_port, wait_for
from tests.running import Api, EmbeddedRedis, Nginx, connect, require
from tests.service.conftest import KEY, documented_block, post

PAGES = 'server {{ listen 127.0.0.1:{}; listen 127.0.0.1:{}; return 200 "a page"; }}'
OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]
CALL = """async ([api, key]) => {
    const headers = {Authorization: `Bearer ${key}`, "Idempotency-Key": "1", Prefer: "wait=0"};
    const body = new FormData();
    body.append("file", new Blob(["audio"]));
    const made = await fetch(`${api}/classify`, {method: "POST", headers, body});
    const job = new URL(made.headers.get("Location"), api);
    const canceled = await fetch(job, {method: "DELETE", headers});
    const refused = await fetch(job);
    return [made.status, (await canceled.json()).status, (await refused.json()).code];
}"""


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """No worker runs, so accepted jobs stay queued."""
    folder = tmp_path_factory.mktemp("proxy")
    front, friend, stranger = free_port(), free_port(), free_port()
    with ExitStack() as stack:
        env = {
            "EARMARK_REDIS_URL": stack.enter_context(EmbeddedRedis(folder / "broker")).url,
            "EARMARK_API_KEYS": KEY,
            "EARMARK_ROOT_PATH": "/earmark",
            "EARMARK_CORS_ORIGINS": f"http://127.0.0.1:{friend}",
        }
        api = stack.enter_context(Api(folder, env))
        sample = documented_block("guides/operations.md", "nginx")
        sample = sample.replace("listen 80;", f"listen 127.0.0.1:{front};")
        sample = sample.replace("127.0.0.1:8000", f"127.0.0.1:{api.port}")
        stack.enter_context(Nginx(folder, sample + PAGES.format(friend, stranger), front))
        origin = f"http://127.0.0.1:{front}"
        wait_for(lambda: answers(f"{origin}/earmark/health/live"), "nginx")
        yield SimpleNamespace(api=api, origin=origin, friend=friend, stranger=stranger)


@pytest.fixture
def client(site):
    with connect(site.origin, KEY) as client:
        yield client


def test_a_large_file_is_taken_and_its_location_leads_to_its_job(client):
    response = post(client, bytes(3 * 2**20), "/earmark/classify", wait=0.1)
    assert response.status_code == 202
    assert response.headers["Location"] == f"/earmark/jobs/{response.json()['id']}"
    assert client.get(response.headers["Location"]).json() == response.json()


def test_a_refusal_before_the_body_reaches_the_client(site):
    refusals = []
    for _ in range(30):  # a connection each: after such an answer, nginx closes it unannounced
        with connect(site.origin, "wrong") as client:
            refusals.append(post(client, bytes(3 * 2**20), "/earmark/classify"))
    assert [each.status_code for each in refusals] == [401] * 30  # a reset would win only at times
    assert refusals[0].json()["code"] == "unauthorized"


def test_a_refusal_reaches_a_client_that_sends_everything_first(site):
    request = urllib.request.Request(f"{site.api.url}/classify", bytes(64 * 2**20))
    with pytest.raises(urllib.error.HTTPError) as refusal:
        urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request)
    with refusal.value as response:
        assert json.load(response)["code"] == "unauthorized"


def test_a_refused_client_that_sends_nothing_more_is_let_go(site):
    with socket.create_connection(("127.0.0.1", site.api.port), timeout=60) as connection:
        connection.sendall(b"POST /classify HTTP/1.0\r\nContent-Length: 9999\r\n\r\n")
        with connection.makefile("rb") as response:
            assert b"unauthorized" in response.read()  # returns when the API closes


def test_the_reference_the_schema_and_the_page_keep_the_prefix(client):
    reference = client.get("/earmark/docs").text
    assets = re.findall(r"""(?:src=|href=|url: )["']([^"']+)""", reference)
    assert [client.get(asset).status_code for asset in assets] == [200] * 4
    assert client.get("/earmark/openapi.json").json()["servers"] == [{"url": "/earmark"}]
    for address in ("/earmark", "/earmark/static/icon.svg", "/earmark/jobs/"):
        assert client.get(address, follow_redirects=True).status_code == 200


def test_the_api_answers_with_and_without_the_prefix(site):
    for path in ("/health/live", "/earmark/health/live", "/earmark/static/icon.svg"):
        assert answers(site.api.url + path)


def test_every_wait_ends_before_nginx_gives_up(client):
    operation = client.get("/earmark/openapi.json").json()["paths"]["/classify"]["post"]
    [wait] = [each["schema"] for each in operation["parameters"] if each["name"] == "wait"]
    [patience] = re.findall(
        r"read_timeout (\d+)s", documented_block("guides/operations.md", "nginx")
    )
    assert wait["default"] == 50  # nginx's own default is 60
    assert wait["maximum"] < int(patience)


@pytest.fixture(scope="module")
def page():
    playwright = pytest.importorskip("playwright.sync_api")
    chromium = require("chromium")
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=chromium, args=OFFLINE)
        page = browser.new_page(viewport={"width": 1280, "height": 720})
        page.set_default_timeout(90_000)
        yield page


def test_a_browser_may_call_from_a_listed_origin_only(site, page):
    page.goto(f"http://127.0.0.1:{site.friend}")
    arguments = [f"{site.origin}/earmark", KEY]
    assert page.evaluate(CALL, arguments) == [202, "canceled", "unauthorized"]
    page.goto(f"http://127.0.0.1:{site.stranger}")
    with pytest.raises(Exception, match="Failed to fetch"):
        page.evaluate(CALL, arguments)


def test_the_reference_shows_the_file_picker_and_its_button_within_a_screen(site, page):
    page.goto(f"{site.origin}/earmark/docs")
    route = page.locator("#operations-analysis-classify")
    route.locator(".opblock-summary-control").dispatch_event("click")
    picker, button = route.locator("input[type=file]"), route.get_by_role("button", name="Execute")
    picker.set_input_files({"name": "a.mp3", "mimeType": "audio/mpeg", "buffer": b"audio"})
    top = route.bounding_box()["y"]
    assert 0 < picker.bounding_box()["y"] - top < button.bounding_box()["y"] - top < 600
    with page.expect_request("**/earmark/classify*") as sent:
        button.click()
    assert sent.value.method == "POST"

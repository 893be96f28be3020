"""The page in headless Chromium, against a live service that asks for a key."""

import json
import os
import re
import shutil
import subprocess

import httpx
import numpy as np
import pytest
from playwright.sync_api import expect, sync_playwright

from earmark.models.tasks.labels import display_name
from tests import sounds
from tests.running import running_service

KEY = "a-key-for-the-page"
NAME = '<img src=x onerror=alert(1)> it\'s "a", b; $c.flac'
OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]

expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def browser():
    if not (chromium := shutil.which("chromium")):
        pytest.skip("chromium is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=OFFLINE)


@pytest.fixture(scope="module")
def service(browser, tmp_path_factory):
    with running_service(tmp_path_factory.mktemp("service"), {"EARMARK_API_KEYS": KEY}) as service:
        yield service


@pytest.fixture(scope="module")
def song(tmp_path_factory):
    samples = np.concatenate([sounds.melody(10, 16000), np.zeros(160000), sounds.melody(5, 16000)])
    return sounds.write(tmp_path_factory.mktemp("audio") / NAME, samples, 16000)


@pytest.fixture
def page(browser, service):
    """A blank tab. No script in it may fail, open a dialog or ask another host for anything."""
    faults = []
    with browser.new_context(
        base_url=service.url, permissions=["clipboard-read", "clipboard-write"]
    ) as context:
        page = context.new_page()
        page.set_default_timeout(60_000)
        page.on("pageerror", lambda error: faults.append(error))
        page.on("dialog", lambda dialog: faults.append(dialog.message))
        page.on("console", lambda line: "Security Policy" in line.text and faults.append(line.text))
        local = (service.url, "blob:", "data:")
        page.on("request", lambda sent: sent.url.startswith(local) or faults.append(sent.url))
        yield page
    assert faults == []


def give_key(page, key=KEY):
    page.get_by_label("API key").fill(key)
    page.keyboard.press("Enter")


def open_page(page):
    page.goto("/")
    give_key(page)
    expect(page.get_by_label("API key")).to_be_hidden()


def test_an_upload_shows_what_its_curl_command_answers(page, song):
    open_page(page)
    page.set_input_files("#files", song)
    expect(page.locator(".track h2")).to_have_text(NAME)
    expect(page.locator(".facts")).to_have_text("0:25 · flac · 16 kHz · mono")

    page.get_by_role("button", name="Copy as curl").click()
    expect(page.get_by_role("button", name="Copied")).to_be_visible()
    command = page.evaluate("navigator.clipboard.readText()")
    assert KEY not in command
    if not shutil.which("curl"):
        pytest.skip("curl is not installed")
    env = os.environ | {"EARMARK_API_KEY": KEY}
    job = subprocess.run(command, shell=True, cwd=song.parent, env=env, capture_output=True).stdout
    for task, shown in zip(("genre", "instrument"), page.locator(".verdict").all(), strict=True):
        answer = json.loads(job)["result"][task]
        headline = display_name(answer["label"]) if answer["confident"] else "Not sure"
        expect(shown.locator(".headline strong")).to_have_text(headline)
        names = [display_name(score["label"]) for score in answer["scores"]]
        expect(shown.locator(".scores li")).to_contain_text(names)
        bar, fill = (shown.locator(part).first.bounding_box() for part in (".bar", ".bar span"))
        assert fill["width"] / bar["width"] == pytest.approx(answer["confidence"], abs=0.01)


def test_the_timeline_seeks_by_click_and_by_keyboard(page, song):
    # Listen from the start: the browser takes a moment before it reports file choosers.
    with page.expect_file_chooser() as chooser:
        open_page(page)
        expect(page.locator("#files")).to_be_focused()  # where entering the key leaves it
        page.keyboard.press("Space")
    chooser.value.set_files(song)
    lane = page.get_by_role("toolbar", name="Timeline of the genre")
    page.evaluate("addEventListener('seeking', (e) => e.target.pause(), true)")
    lane.get_by_role("button", name="0:10 to 0:20: Silence").click()
    assert page.locator("audio").evaluate("audio => audio.currentTime") == pytest.approx(10, abs=2)
    page.keyboard.press("ArrowRight")
    page.keyboard.press("Enter")
    assert page.locator("audio").evaluate("audio => audio.currentTime") == pytest.approx(20, abs=2)


def test_the_methods_are_drawn_on_a_dark_phone(page, tmp_path):
    page.set_viewport_size({"width": 340, "height": 700})
    page.emulate_media(color_scheme="dark")
    open_page(page)
    page.set_input_files("#files", sounds.write(tmp_path / f"{'long' * 30}.wav", sounds.melody(2)))
    overflow = "document.documentElement.scrollWidth - innerWidth"
    expect(page.locator(".timeline")).to_be_visible()
    assert page.evaluate(overflow) == 0
    page.get_by_role("tab", name="Answer").press("ArrowRight")
    expect(page.locator("canvas")).to_have_count(4)
    page.wait_for_function("""() => [...document.querySelectorAll("canvas")].every((canvas) => {
        const { data } = canvas.getContext("2d").getImageData(50, 25, 200, 100);
        return new Set(new Uint32Array(data.buffer)).size > 30;  // colours: more than a background
    })""")
    assert page.evaluate(overflow) == 0
    background = page.evaluate("getComputedStyle(document.body).backgroundColor")
    assert max(map(int, re.findall(r"\d+", background))) < 40


def test_dropped_files_wait_for_a_key_and_fail_in_plain_words(page):
    page.goto("/")
    files = page.evaluate_handle("""() => {
        const transfer = new DataTransfer();
        for (const name of "abcd") transfer.items.add(new File(["<html>"], `${name}.mp3`));
        return transfer;
    }""")
    page.dispatch_event("body", "drop", {"dataTransfer": files})
    expect(page.get_by_text("An API key is needed")).to_have_count(4)
    give_key(page, "wrong")
    expect(page.get_by_text("The service refused that key.")).to_be_visible()
    give_key(page)
    expect(page.get_by_text("This does not seem to be audio")).to_have_count(4)
    page.get_by_role("button", name="Remove").first.click()
    expect(page.locator(".track h2")).to_have_text(["b.mp3", "c.mp3", "d.mp3"])


def test_the_picker_shows_each_figure_and_chooses_the_model(page, service, song):
    cards = httpx.get(f"{service.url}/models", headers={"Authorization": f"Bearer {KEY}"}).json()
    open_page(page)
    for card in (card for card in cards if card["available"] and card["figures"]):
        shown = page.locator(f"option[value='{card['name']}']").text_content()
        assert int(re.search(r"(\d+)%", shown)[1]) == pytest.approx(
            100 * card["figures"][0]["value"], abs=0.51
        )
    page.get_by_label("Genre model").select_option("genre-contrast")
    page.set_input_files("#files", song)
    expect(page.locator(".verdict h3").first).to_contain_text("genre-contrast")


def test_a_busy_service_is_waited_for_and_labels_stay_text(page, tmp_path):
    label, busy = "<b>bold</b>", {"code": "queue_full", "detail": "Full."}

    def plant_labels(route):
        job = route.fetch().json()
        if result := job["result"]:
            result["genre"] |= {"label": label, "confident": True}
            result["genre"]["styles"] = [{"label": "indie_pop", "score": 0.5}]
            result["instrument"] |= {
                "confident": False,
                "present": [{"label": label, "score": 0.7}],
            }
        route.fulfill(json=job)

    open_page(page)
    page.route("**/jobs/*", plant_labels)
    page.route(
        "**/classify?*",
        lambda r: r.fulfill(status=429, json=busy, headers={"Retry-After": "2"}),
        times=1,
    )
    page.set_input_files("#files", sounds.write(tmp_path / "new.wav", sounds.melody(1, seed=7)))
    expect(page.get_by_text("The service is busy")).to_be_visible()
    expect(page.locator(".headline strong")).to_have_text([label, "Not sure"])
    expect(page.locator(".tags li")).to_have_text(["Indie Pop 50%", f"{label} 70%"])


def test_the_api_reference_works_offline(page):
    page.goto("/docs")
    expect(page.get_by_text("Classify a file")).to_be_visible()

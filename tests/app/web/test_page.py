"""The page from upload to answer, with the service's real models."""

import json
import os
import re
import shutil
import subprocess

import numpy as np
import pytest
from playwright.sync_api import expect

from earmark.models.labels.spelling import display_name
from earmark.models.names import Task
from earmark.models.rounding import percent
from tests import sounds
from tests.app.web.visits import KEY, give_key, headline, open_page, overflow
from tests.running import connect

NAME = '<img src=x onerror=alert(1)> it\'s "a", b; $c.flac'


@pytest.fixture(scope="module")
def song(tmp_path_factory):
    samples = np.concatenate([sounds.melody(10, 16000), np.zeros(160000), sounds.melody(5, 16000)])
    return sounds.write(tmp_path_factory.mktemp("audio") / NAME, samples, 16000)


def position(page):
    return page.locator("audio").evaluate("audio => audio.currentTime")


def test_an_upload_shows_what_its_curl_command_answers(page, song):
    open_page(page)
    page.set_input_files("#files", song)
    expect(page.locator(".card h2")).to_have_text(NAME)
    expect(page.locator(".facts")).to_have_text("0:25 · flac · 16 kHz · mono")
    assert all(headline(page, task).count() == 1 for task in Task if task != "similarity")

    page.get_by_role("button", name="Copy as curl").click()
    expect(page.locator(".curl")).to_be_visible()
    command = page.evaluate("navigator.clipboard.readText()")
    assert KEY not in command
    if not shutil.which("curl"):
        pytest.skip("curl is not installed")
    env = os.environ | {"EARMARK_API_KEY": KEY}
    job = subprocess.run(command, shell=True, cwd=song.parent, env=env, capture_output=True).stdout
    answer = json.loads(job)["result"]["genre"]
    expect(headline(page, "genre")).to_have_text(display_name(answer["label"]))
    best = page.locator(".answer[data-task=genre] .scores li").first
    expect(best).to_contain_text(percent(answer["confidence"]))
    width = best.locator(".bar span").evaluate("fill => parseFloat(fill.style.width)")
    assert width == pytest.approx(100 * answer["confidence"], abs=0.01)


@pytest.mark.parametrize("browser_decodes", [True, False])
def test_the_waveform_shows_the_silence_and_seeks(page, song, browser_decodes):
    if not browser_decodes:  # then it is drawn from windows of 10, 10 and 5 s
        page.add_init_script("OfflineAudioContext.prototype.decodeAudioData = Promise.reject")
    open_page(page)
    page.set_input_files("#files", song)
    page.wait_for_function("() => document.querySelector('.wave path')?.getBBox().height > 30")
    outline = page.locator(".wave path").first.get_attribute("d")
    heights = np.array(re.findall(r"v(\d+)", outline), int)
    seconds = 25 * (np.arange(len(heights)) + 0.5) / len(heights)
    assert heights[(seconds > 10.5) & (seconds < 19.5)].max() == 1
    assert heights[(seconds < 9.5) | (seconds > 20.5)].min() > 15

    wave = page.get_by_role("slider", name="Position")
    wave.click(position={"x": 0.6 * wave.bounding_box()["width"], "y": 20})
    assert position(page) == pytest.approx(15, abs=0.5)
    page.keyboard.press("ArrowRight")
    expect(page.locator(".times span").first).to_have_text("0:16")


def test_the_timeline_plays_from_a_window_by_click_and_by_keyboard(page, song):
    # Listen from the start: the browser takes a moment before it reports file choosers.
    with page.expect_file_chooser() as chooser:
        open_page(page)
        expect(page.locator("#choose-files")).to_be_focused()  # where entering the key leaves it
        page.keyboard.press("Space")
    chooser.value.set_files(song)
    page.evaluate("addEventListener('seeking', (e) => e.target.pause(), true)")
    page.get_by_role("button", name="0:10 to 0:20: Silence").first.click()
    assert position(page) == pytest.approx(10, abs=2)
    page.keyboard.press("ArrowRight")
    page.keyboard.press("Enter")
    assert position(page) == pytest.approx(20, abs=2)


def test_the_methods_are_drawn_on_a_dark_phone(page, tmp_path):
    page.set_viewport_size({"width": 340, "height": 700})
    page.emulate_media(color_scheme="dark")
    open_page(page)
    assert overflow(page) == 0
    page.set_input_files("#files", sounds.write(tmp_path / f"{'long' * 30}.wav", sounds.melody(2)))
    page.get_by_text("What the methods hear").click()
    expect(page.locator("canvas")).to_have_count(4)
    page.wait_for_function("""() => [...document.querySelectorAll("canvas")].every((canvas) => {
        const { data } = canvas.getContext("2d").getImageData(50, 25, 200, 100);
        return new Set(new Uint32Array(data.buffer)).size > 30;  // colours: more than a background
    })""")
    expect(page.get_by_text("the sharpest attack")).to_be_visible()
    assert overflow(page) == 0
    background = page.evaluate("getComputedStyle(document.body).backgroundColor")
    assert max(map(int, re.findall(r"\d+", background))) < 40


def test_the_example_is_what_its_name_says(page):
    open_page(page)
    page.get_by_role("button", name="Try an example").click()
    expect(page.locator(".card h2")).to_have_text("Example (124 BPM, A minor).wav")
    expect(headline(page, "genre")).to_have_text("Electronic")
    expect(headline(page, "tempo")).to_have_text(re.compile(r"(123\.9|124|124\.1) BPM"))
    expect(headline(page, "key")).to_have_text("A minor")


def test_a_recording_from_the_microphone_is_analysed(page):
    page.context.grant_permissions(["microphone"])
    open_page(page)
    page.evaluate("""() => {
        const ask = navigator.mediaDevices.getUserMedia.bind(navigator.mediaDevices);
        navigator.mediaDevices.getUserMedia = async (wanted) => (window.heard = await ask(wanted));
    }""")
    page.get_by_role("button", name="Record").click()
    page.get_by_role("button", name="Discard").click()
    page.get_by_role("button", name="Record").click()
    page.wait_for_function("() => document.querySelector('meter').value > -40")
    expect(page.get_by_role("timer")).to_have_text(re.compile(r"0:(0[3-9]|[12]\d) of"))
    page.get_by_role("button", name="Stop and analyse").click()
    expect(page.locator(".facts")).to_contain_text("opus")
    expect(page.locator(".card h2")).to_have_text([re.compile(r"Recording [\d.]+webm")])
    assert page.evaluate("heard.active") is False  # the microphone is off again


def test_a_refused_microphone_is_explained(page):
    open_page(page)
    page.get_by_role("button", name="Record").click()
    expect(page.get_by_role("alert")).to_contain_text("may not use the microphone")
    expect(page.get_by_role("button", name="Record")).to_be_enabled()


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
    page.get_by_role("button", name="a.mp3").click()
    page.get_by_role("button", name="Remove").click()
    expect(page.locator(".summary th")).to_have_text(["b.mp3", "c.mp3", "d.mp3"])


def test_every_figure_is_its_cards_headline(page, service):
    with connect(service.url, KEY) as client:
        cards = [card for card in client.get("/models").json() if card["available"]]
    open_page(page)
    for card in (card for card in cards if card["figures"]):
        figure = percent(card["figures"][0]["value"])
        expect(page.locator(f"option[value='{card['name']}']")).to_contain_text(f"· {figure} ")
        if card["default"]:
            expect(page.locator(f"#overview [data-task={card['task']}] strong")).to_have_text(
                figure
            )


def test_changing_a_model_offers_to_run_again(page, song):
    open_page(page)
    expect(page.get_by_label("Genre model")).to_be_hidden()
    page.set_input_files("#files", song)
    title = page.locator(".answer[data-task=genre] h3")
    expect(title).to_have_attribute("title", re.compile("By genre-(?!contrast)"))
    page.get_by_role("button", name="Models").click()
    expect(page.get_by_role("button", name="Run again")).to_be_hidden()
    page.get_by_label("Genre model").select_option("genre-contrast")
    page.get_by_role("button", name="Run again").click()
    expect(title).to_have_attribute("title", "By genre-contrast")
    expect(page.get_by_role("button", name="Run again")).to_be_hidden()


def test_a_tempo_range_folds_the_tempo(page):
    open_page(page)
    page.get_by_role("button", name="Models").click()
    page.get_by_label("Tempo range").select_option("60-120")
    page.get_by_role("button", name="Try an example").click()  # which plays at 124 BPM
    expect(headline(page, "tempo")).to_have_text(re.compile(r"(61\.9|62|62\.1) BPM"))


def test_a_busy_service_is_waited_for(page, tmp_path):
    busy = {"code": "queue_full", "detail": "Full."}
    open_page(page)
    page.route(
        "**/classify?*", lambda r: r.fulfill(status=429, json=busy, headers={"Retry-After": "1"})
    )
    page.set_input_files("#files", sounds.write(tmp_path / "new.wav", sounds.melody(1, seed=7)))
    expect(page.locator(".card").get_by_text("The service is busy")).to_be_visible()
    page.unroute("**/classify?*")
    expect(page.locator(".facts")).to_contain_text("0:01")


def test_the_api_reference_works_offline(page):
    page.goto("/docs")
    expect(page.get_by_text("Classify a file")).to_be_visible()

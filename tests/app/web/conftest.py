"""Headless Chromium, and a live service that asks for a key."""

import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from tests import sounds
from tests.app.web.visits import KEY, OFFLINE
from tests.running import running_service

expect.set_options(timeout=60_000)


@pytest.fixture(scope="package")
def browser(tmp_path_factory):
    """Its microphone hears a melody."""
    if not (chromium := shutil.which("chromium")):
        pytest.skip("chromium is not installed")
    heard = sounds.write(tmp_path_factory.mktemp("microphone") / "heard.wav", sounds.melody(4))
    microphone = [
        "--use-fake-device-for-media-stream",
        f"--use-file-for-fake-audio-capture={heard}",
    ]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=OFFLINE + microphone)


@pytest.fixture(scope="package")
def service(browser, tmp_path_factory):
    with running_service(tmp_path_factory.mktemp("service"), {"EARMARK_API_KEYS": KEY}) as service:
        yield service


@pytest.fixture
def address(service):
    """Where the browser finds the page."""
    return f"{service.url}/"


@pytest.fixture
def page(browser, address):
    """A blank tab. No script in it may fail, open a dialog or ask for anything elsewhere."""
    faults = []
    with browser.new_context(
        base_url=address, permissions=["clipboard-read", "clipboard-write"]
    ) as context:
        page = context.new_page()
        page.set_default_timeout(60_000)
        page.on("pageerror", lambda error: faults.append(error))
        page.on("dialog", lambda dialog: faults.append(dialog.message))
        page.on("console", lambda line: "Security Policy" in line.text and faults.append(line.text))
        local = (address, "blob:", "data:")
        page.on("request", lambda sent: sent.url.startswith(local) or faults.append(sent.url))
        yield page
    assert faults == []

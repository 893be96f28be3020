"""What a visitor does, and results to plant where a test needs one particular answer."""

import re

from playwright.sync_api import expect

from earmark.models.results import Result

KEY = "a-key-for-the-page"
OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]


def give_key(page, key=KEY):
    page.get_by_label("API key").fill(key)
    page.keyboard.press("Enter")


def open_page(page):
    page.goto("./")
    give_key(page)
    expect(page.get_by_label("API key")).to_be_hidden()


def overflow(page):
    return page.evaluate("document.documentElement.scrollWidth - innerWidth")


def headline(page, task):
    return page.locator(f".answer[data-task={task}] .headline strong")


def names(page):
    return page.locator("tbody:not([hidden]) .summary th span")


def download(page, kind):
    with page.expect_download() as saved:
        page.get_by_role("button", name=f"Download {kind}").click()
    return saved.value.path()


def scores(**shares):
    return [{"label": label, "score": score} for label, score in shares.items()]


def verdict(label, confidence=0.9, doubt=None, **fields):
    sure = {"label": label, "confidence": confidence, "confident": not doubt, "doubt": doubt}
    model = {"in_scope": True, "model": "planted", "model_version": "0"}
    return sure | model | {"scores": [{"label": label, "score": confidence}]} | fields


def genre(label, *how_sure, **fields):
    return verdict(label, *how_sure, styles=[]) | fields


def instrument(label, *how_sure, **fields):
    family = {"family": "strings", "family_confidence": 0.5, "family_confident": False}
    return verdict(label, *how_sure, present=[], **family) | fields


def result(duration=30, **fields):
    """A result that the API's schema accepts."""
    audio = {"sample_rate": 44100, "channels": 2, "codec": "mp3"}
    whole = {
        "audio": {"duration": duration, "analysed": duration, **audio},
        "content": {"label": "music", "confidence": 0.99},
        "genre": genre("rock"),
        "instrument": instrument("violin"),
        "features": {},
        "timeline": [],
        "warnings": [],
    } | fields
    Result.model_validate(whole)
    return whole


def job(result=None, **fields):
    return {"id": "planted", "status": "succeeded", "error": None, "result": result} | fields


def plant(page, results):
    """Add a file for each name, and answer for it with its result."""

    def answer(route):
        name = re.search(r'filename="(.*?)"', route.request.post_data)[1]
        route.fulfill(json=job(results[name]))

    page.route("**/classify?*", answer)
    files = [{"name": name, "mimeType": "audio/mpeg", "buffer": b"planted"} for name in results]
    # Playwright shows a route the form's text only if the file was made in memory.
    page.set_input_files("#files", files)

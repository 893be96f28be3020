"""Many files: folders, the sortable table, its downloads, and a reload."""

import csv
import json

from playwright.sync_api import expect

from benchmarks.running import wait_for
from tests import sounds
from tests.app.web.visits import (
    download,
    genre,
    headline,
    names,
    open_page,
    overflow,
    plant,
    result,
    scores,
)

LIBRARY = {
    "10 夜.mp3": result(600, genre=genre("blues", 0.4, "Jazz is nearly as likely.")),
    "2, b.mp3": result(65, genre=genre("rock", styles=scores(punk=0.6, indie=0.5))),
    "=talk.mp3": result(
        7, content={"label": "speech", "confidence": 0.9}, genre=genre("pop", 0.6, "Not music.")
    ),
}


def drop(page, *paths):
    """Drop real files and folders, as the desktop does."""
    session = page.context.new_cdp_session(page)
    data = {"items": [], "files": [*map(str, paths)], "dragOperationsMask": 1}
    for kind in ("dragEnter", "dragOver", "drop"):
        session.send("Input.dispatchDragEvent", {"type": kind, "x": 99, "y": 99, "data": data})


def stored(page, store):
    count = "async (store) => (await (await import('./static/storage.js')).readAll(store)).size"
    return page.evaluate(count, store)


def test_a_dropped_folder_gives_a_row_for_each_audio_file_in_it(page, tmp_path):
    album = tmp_path / "Album"
    (album / "CD 2").mkdir(parents=True)
    sounds.write(album / "one.flac", sounds.melody(1, 16000), 16000)
    sounds.write(album / "CD 2" / "two.MP3", sounds.melody(2, 16000), 16000)
    for name in ["._one.flac", *(f"scan {number}.jpg" for number in range(120))]:
        (album / name).write_text("not audio")
    open_page(page)
    drop(page, album)
    expect(page.locator(".summary .length")).to_have_text(["0:02", "0:01"])
    expect(names(page)).to_have_text(["two.MP3", "one.flac"])
    expect(page.locator(".summary small")).to_have_text(["Album/CD 2", "Album"])
    expect(page.locator("#page-note")).to_have_text("Skipped 121 other files.")

    page.set_input_files("#folder", album)  # the same files again replace their rows
    (tmp_path / "Empty").mkdir()
    drop(page, tmp_path / "Empty")
    expect(page.locator("#page-note")).to_have_text("No audio files were found there.")
    expect(names(page)).to_have_count(2)


def test_rows_sort_and_open_to_their_cards(page):
    open_page(page)
    plant(page, LIBRARY)
    expect(page.locator(".summary td:nth-child(2)")).to_have_text(["Speech", "Rock", "Blues"])
    expect(page.locator(".summary .guess")).to_have_text(["Blues"])
    expect(page.locator(".card")).to_have_count(0)
    for column, order in [
        ("Length", ["=talk.mp3", "2, b.mp3", "10 夜.mp3"]),
        ("Length", ["10 夜.mp3", "2, b.mp3", "=talk.mp3"]),
        ("Genre", ["10 夜.mp3", "2, b.mp3", "=talk.mp3"]),
        ("Genre", ["2, b.mp3", "10 夜.mp3", "=talk.mp3"]),  # speech has none, and stays last
    ]:
        page.locator("thead").get_by_role("button", name=column).click()
        expect(names(page)).to_have_text(order)
    expect(page.locator("[aria-sort=descending]")).to_have_text("Genre")

    page.get_by_role("button", name="10 夜.mp3").press("Enter")
    expect(headline(page, "genre")).to_have_text("Blues")
    page.set_viewport_size({"width": 340, "height": 700})
    assert overflow(page) == 0
    page.get_by_role("button", name="10 夜.mp3").click()
    expect(page.locator(".card")).to_have_count(0)


def test_the_table_downloads_as_csv_and_json_in_its_order(page):
    open_page(page)
    plant(page, LIBRARY)
    expect(page.locator(".summary .length")).to_have_text(["0:07", "1:05", "10:00"])
    for _ in range(2):
        page.get_by_role("button", name="Length").click()
    saved = json.loads(download(page, "JSON").read_text("utf-8"))
    assert saved == [{"path": name, "error": None, "result": own} for name, own in LIBRARY.items()]

    with download(page, "CSV").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    columns = ["path", "duration", "content", "genre", "genre_confident", "genre_styles", "error"]
    assert [[row[column] for column in columns] for row in rows] == [
        ["10 夜.mp3", "600", "music", "blues", "false", "", ""],
        ["2, b.mp3", "65", "music", "rock", "true", "punk; indie", ""],
        ["'=talk.mp3", "7", "speech", "pop", "false", "", ""],  # no formula for a spreadsheet
    ]


def test_a_result_whose_audio_was_not_kept_says_how_to_play_it(page):
    open_page(page)
    plant(page, {"song.mp3": result(timeline=[])})
    expect(headline(page, "genre")).to_have_text("Rock")
    wait_for(lambda: stored(page, "audio") == 1, "the audio to be stored")
    page.evaluate("""async () => {
        const { forget, readAll } = await import("./static/storage.js");
        for (const id of (await readAll("audio")).keys()) await forget("audio", id);
    }""")
    page.reload()
    expect(headline(page, "genre")).to_have_text("Rock")
    expect(page.get_by_text("Add the file again to play it")).to_be_visible()
    expect(page.get_by_role("button", name="Play")).to_be_disabled()


def test_results_and_audio_survive_a_reload_until_they_are_cleared(page, tmp_path):
    songs = [sounds.write(tmp_path / f"{n}.wav", sounds.melody(n, 16000), 16000) for n in (1, 2)]
    (tmp_path / "3.mp3").write_text("not audio")
    open_page(page)
    page.set_input_files("#files", [*songs, tmp_path / "3.mp3"])
    expect(page.locator("#tally")).to_have_text("3 files, 1 failed")
    before = page.locator(".summary").all_text_contents()
    wait_for(lambda: stored(page, "audio") == 3, "the audio to be stored")
    for song in songs:
        song.unlink()

    uploads = []
    page.on("request", lambda sent: sent.method == "POST" and uploads.append(sent.url))
    page.reload()
    expect(page.locator(".summary")).to_have_text(before)
    assert uploads == []
    page.get_by_role("button", name="2.wav").click()
    expect(page.locator("audio")).to_have_js_property("duration", 2)

    page.get_by_role("button", name="Clear").click()
    page.get_by_role("button", name="Clear all 3?").click()
    expect(page.get_by_text("What is this music?")).to_be_visible()
    assert stored(page, "results") == stored(page, "audio") == 0

"""Choosing tracks in the table: filters, likeness, the playlist, and how the rows read."""

import csv
import io
import subprocess

import pytest
from playwright.sync_api import expect

from benchmarks.running import EARMARK
from earmark.models.labels.keys import KEYS, camelot, key_name, keys_mix
from tests import sounds
from tests.app.web.visits import download, genre, names, open_page, overflow, plant, result

LONG_NAME = "07 - Sigur Rós - Viðrar vel til loftárása (Live at Íslenska Óperan, 1999).flac"
MODEL = {"model": "planted", "model_version": "0"}


def track(bpm, key, vector=(1, 0), sure=True, version="0", **fields):
    trust = {"confidence": 0.9 if sure else 0.4, "confident": sure, **MODEL}
    return result(
        tempo={"bpm": bpm, "alternative_bpm": bpm / 2, **trust},
        key={"label": key, "name": key_name(key), "camelot": camelot(key), **trust},
        similarity={"vector": vector, **MODEL, "model_version": version},
        **fields,
    )


HOUSE = {"styles": [{"label": "house", "score": 0.9}], "styles_confident": ["house"]}
SET = {
    "#1 hit.mp3": track(127.9, "A minor", (0.6, 0.8), genre=genre("electronic", **HOUSE)),
    LONG_NAME: track(70, "A# major", (-1, 0), sure=False),
    "old.mp3": track(140, "C major", (0.6, 0.8), version="another"),
    "one.mp3": track(124, "E minor", (1, 0)),
    "two.mp3": track(132, "E major", (0.8, 0.6)),
}


@pytest.fixture
def table(page):
    open_page(page)
    plant(page, SET)
    expect(page.locator("[data-cell=key]")).to_have_count(len(SET))
    return page


def test_filters_combine_and_the_downloads_follow_them(table):
    for text, shown in [("ROS viðrar", [LONG_NAME]), ("house", ["#1 hit.mp3"]), ("", list(SET))]:
        table.get_by_label("Filter").fill(text)
        expect(names(table)).to_have_count(len(shown))
        assert set(names(table).all_text_contents()) == set(shown)
    table.get_by_label("Slowest tempo").fill("128")
    expect(names(table)).to_have_text(["#1 hit.mp3", "old.mp3", "two.mp3"])
    table.get_by_label("Fastest tempo").fill("135")
    table.get_by_label("Mixes with").select_option("8A")
    expect(names(table)).to_have_text(["#1 hit.mp3"])
    expect(table.locator("#tally")).to_have_text("5 files, 1 shown")
    assert download(table, "CSV").read_text("utf-8-sig").count(".mp3") == 1

    table.get_by_label("Filter").fill("polka")
    table.get_by_role("button", name="Show all").click()
    expect(names(table)).to_have_count(len(SET))


def test_the_keys_that_mix_are_those_of_the_playlist_command(page):
    open_page(page)
    plant(page, {f"{camelot(key)}.mp3": track(120, key) for key in KEYS})
    expect(page.locator("[data-cell=key]")).to_have_count(len(KEYS))
    for key in ("B major", "C# minor", "G# minor", "A# major"):
        page.get_by_label("Mixes with").select_option(label=f"{camelot(key)} · {key_name(key)}")
        mixing = {f"{camelot(other)}.mp3" for other in KEYS if keys_mix(key, other)}
        assert set(names(page).all_text_contents()) == mixing


@pytest.mark.parametrize("width", [1200, 340])
def test_names_are_whole_camelot_is_beside_the_key_and_guesses_are_quiet(table, width):
    table.set_viewport_size({"width": width, "height": 800})
    row = table.locator(".summary", has_text="Sigur")
    assert overflow(table) == 0
    assert row.locator("th span").evaluate("name => name.scrollWidth <= name.clientWidth")
    expect(row.locator(".guess")).to_have_text(["70 BPM", "Bb major", "6B"])
    assert "?" not in table.locator("table").inner_text()
    lightness = "cell => +getComputedStyle(cell).color.match(/\\d+/)[0]"
    guess, sure = (row.locator(f"[data-cell={task}]") for task in ("key", "genre"))
    assert guess.evaluate(lightness) > sure.evaluate(lightness) + 40
    expect(guess).to_have_accessible_name("Bb major, not sure")


def test_files_are_ordered_by_likeness_and_saved_as_a_playlist(table):
    table.get_by_role("button", name="one.mp3").click()
    table.get_by_role("button", name="Find similar").click()
    order = ["one.mp3", "two.mp3", "#1 hit.mp3", LONG_NAME, "old.mp3"]
    expect(names(table)).to_have_text(order)
    # Another version's vector cannot be compared.
    expect(table.locator(".likeness")).to_have_text(["1.00", "0.80", "0.60", "-1.00", ""])
    lines = download(table, "playlist").read_text("utf-8").splitlines()
    assert lines[:3] == ["#EXTM3U", "#EXTINF:30,one", "one.mp3"]
    assert [line.removeprefix("./") for line in lines if not line.startswith("#")] == order

    table.get_by_label("Order by likeness to").select_option(label="#1 hit.mp3")
    expect(names(table)).to_have_text(["#1 hit.mp3", "two.mp3", "one.mp3", LONG_NAME, "old.mp3"])
    table.get_by_role("button", name="#1 hit.mp3").click()
    table.get_by_role("button", name="Remove").click()
    expect(table.locator(".likeness")).to_have_count(0)


def test_real_files_give_the_commands_csv_and_a_playlist_without_extra_entries(page, tmp_path):
    timbres = {"-dull.wav": (1.0, 2), "b\nevil.wav": (12.0, 8), "dull, too.wav": (1.0, 2)}
    for seed, (name, timbre) in enumerate(timbres.items()):
        sounds.write(tmp_path / name, sounds.melody(4, 16000, seed, *timbre), 16000)
    open_page(page)
    page.set_input_files("#files", [tmp_path / name for name in timbres])
    expect(page.locator(".summary .length")).to_have_text(["0:04"] * 3)
    page.get_by_label("Order by likeness to").select_option(label="-dull.wav")
    order = ["-dull.wav", "dull, too.wav", "b\nevil.wav"]
    expect(names(page)).to_have_text(order)
    lines = download(page, "playlist").read_text("utf-8").splitlines()
    assert [line for line in lines if not line.startswith("#")] == order[:2]
    expect(page.locator("#page-note")).to_contain_text("leaves out 1 file with a line break")

    def plain(cell):
        try:
            return pytest.approx(float(cell), abs=1e-3)
        except ValueError:
            return cell

    command = [*EARMARK, "classify", "--csv", "--tasks", "all", "--", *order]
    printed = subprocess.run(command, cwd=tmp_path, capture_output=True, check=True).stdout
    pages, commands = (
        list(csv.DictReader(io.StringIO(content.decode("utf-8-sig"), newline="")))
        for content in (download(page, "CSV").read_bytes(), printed)
    )
    assert len(commands) == 3
    for ours, theirs in zip(pages, commands, strict=True):
        assert {column: plain(ours[column]) for column in theirs} == {
            column: getattr(plain(cell), "expected", cell) for column, cell in theirs.items()
        }

"""How a card words an answer, for results that are planted."""

import pytest
from playwright.sync_api import expect

from earmark.models.labels.keys import KEYS, key_name
from earmark.models.labels.spelling import display_name
from earmark.models.rounding import clock, percent
from tests.app.web.visits import (
    genre,
    headline,
    instrument,
    job,
    open_page,
    plant,
    result,
    scores,
)

BAND = "This does not sound like one instrument."
UNCLEAR = "Viola is nearly as likely."


def show(page, planted):
    open_page(page)
    plant(page, {"song.mp3": planted})


def window(start, end, *verdicts):
    labels = {
        task: {"label": label.rstrip("?"), "confidence": 0.6, "confident": "?" not in label}
        for task, label in zip(("genre", "instrument"), verdicts, strict=True)
    }
    return {"start": start, "end": end, "level": (start + 1) / 100, **labels}


def test_an_unsure_answer_leads_and_a_small_badge_gives_the_reason(page):
    show(page, result(genre=genre("hiphop", 0.5, "Soul is nearly as likely.")))
    expect(headline(page, "genre")).to_have_text("Hip-Hop")
    expect(page.locator(".doubt")).to_have_text("Not sure Soul is nearly as likely.")
    badge, answer = page.locator(".doubt .badge"), headline(page, "genre")
    assert badge.bounding_box()["height"] < answer.bounding_box()["height"] / 2


@pytest.mark.parametrize(
    ("answer", "text", "doubts"),
    [
        pytest.param(
            instrument(
                "electric_guitar",
                0.97,
                BAND,
                in_scope=False,
                present=scores(voice=0.9, drums=0.8, male_voice=0.7, guitar=0.6, piano=0.5),
            ),
            "Drums, Male Voice, Guitar",
            0,
            id="a band",
        ),
        pytest.param(
            instrument("voice", present=scores(voice=0.9, guitar=0.8)),
            "Voice, Guitar",
            0,
            id="a singer with a band",
        ),
        pytest.param(
            instrument(
                "violin", 0.7, BAND, in_scope=False, present=scores(strings=0.9, violin=0.6)
            ),
            "Strings, Violin",
            0,
            id="an orchestra",
        ),
        pytest.param(
            instrument("trumpet", present=scores(brass=0.9, trumpet=0.8)), "Trumpet", 0, id="a solo"
        ),
        pytest.param(
            instrument("violin", 0.5, UNCLEAR, family_confidence=0.96, family_confident=True),
            "Strings",
            0,
            id="only the family is sure",
        ),
        pytest.param(instrument("violin", 0.3, UNCLEAR), "Violin", 1, id="nothing is sure"),
    ],
)
def test_the_instruments_lead_with_what_is_known(page, answer, text, doubts):
    show(page, result(instrument=answer))
    expect(headline(page, "instrument")).to_have_text(text)
    expect(page.locator(".doubt")).to_have_count(doubts)


@pytest.mark.parametrize(("content", "text"), [("speech", "Speech"), ("other", "Not music")])
def test_what_is_not_music_is_named_in_place_of_a_genre(page, content, text):
    guess = genre("hiphop", 0.66, "This is not music.", in_scope=False)
    show(page, result(content={"label": content, "confidence": 0.98}, genre=guess))
    expect(page.locator(".headline strong").first).to_have_text(text)
    expect(headline(page, "genre")).to_be_hidden()
    page.get_by_text("Best guesses anyway").click()
    expect(headline(page, "genre")).to_be_visible()


def test_a_task_without_a_view_is_shown_from_its_fields(page):
    meter = {"beats_per_bar": 3, "swung": True, "confidence": 0.4, "confident": False}
    show(page, result() | {"time_signature": meter, "era": {"label": "late_sixties"}})
    expect(headline(page, "era")).to_have_text("Late Sixties")
    expect(page.locator(".answer[data-task=time_signature] > *")).to_have_text(
        ["Time signature", "Beats per bar 3swung true", "Not sure The confidence is only 40%."]
    )


def test_a_tasks_declared_cells_are_its_columns_and_its_headline(page):
    cells = [["Loudness", "{dbfs:.1f} dBFS"], ["Clipped", "{clipped:.0%}"]]

    def with_loudness(route):
        served = route.fetch()
        route.fulfill(response=served, body=f"{served.text()}PAGE_CELLS.set('loudness', {cells});")

    page.route("**/page-cells.js", with_loudness)
    open_page(page)
    levels = {"a.mp3": -9.04, "b.mp3": -20, "c.mp3": -14.5}
    plant(
        page, {n: result() | {"loudness": {"dbfs": v, "clipped": 0.5}} for n, v in levels.items()}
    )
    expect(page.locator("[data-cell=loudness-1]")).to_have_text(["50%"] * 3)
    page.get_by_role("button", name="Loudness").click()
    quietest_first = ["-20.0 dBFS", "-14.5 dBFS", "-9.0 dBFS"]
    expect(page.locator("[data-cell=loudness]")).to_have_text(quietest_first)
    page.get_by_role("button", name="a.mp3").click()
    parts = page.locator(".answer[data-task=loudness] .headline > *")
    expect(parts).to_have_text(["-9.0 dBFS", "Clipped 50%"])


def test_an_unsure_genre_gives_way_to_its_family(page):
    family = {"family": "hiphop_rnb", "family_confidence": 0.93, "family_confident": True}
    show(page, result(genre=genre("soul", 0.5, "Hip-Hop is nearly as likely.", **family)))
    parts = page.locator(".answer[data-task=genre] .headline > *")
    expect(parts).to_have_text([display_name("hiphop_rnb"), "93%, perhaps Soul"])
    expect(page.locator(".doubt")).to_have_count(0)


def test_a_card_says_how_much_each_task_heard(page):
    planted = result(200)
    planted["audio"]["heard"] = [
        {"task": task, "seconds": seconds, "spans": [{"start": 0, "end": seconds}]}
        for task, seconds in {"genre": 40, "instrument": 40, "key": 199.9}.items()
    ]
    show(page, planted)
    heard = "Heard 0:40 for genre and instruments; all of it for key."
    expect(page.locator(".heard")).to_have_text(heard)


def test_labels_stay_text(page):
    label = "<b>bold</b>"
    show(page, result(genre=genre(label, styles=scores(indie_pop=0.5, **{label: 0.4}))))
    expect(headline(page, "genre")).to_have_text(label)
    expect(page.locator(".tags li")).to_have_text(["Indie Pop", label])


def test_a_lone_unsure_window_is_not_painted_with_its_guess(page):
    windows = [
        window(0, 10, "classical", "violin?"),
        window(10, 20, "classical?", "violin?"),
        window(20, 24, "electronic?", "drums?"),
    ]
    answers = {"genre": genre("classical"), "instrument": instrument("violin", 0.5, UNCLEAR)}
    show(page, result(24, timeline=windows, **answers))
    expect(page.locator(".run span")).to_have_text(["Classical", "Violin?"])
    expect(page.locator(".timeline")).not_to_contain_text("Electronic")
    fade = page.get_by_role("button", name="0:20 to 0:24: not sure, perhaps Electronic, 60%")
    expect(fade).to_have_count(1)


def test_tempo_and_key_stand_beside_the_answer_and_get_a_lane_where_they_change(page):
    sure = {"confidence": 0.9, "confident": True}
    model = sure | {"model": "planted", "model_version": "0"}
    windows = [
        window(10 * at, 10 * at + 10, "rock", "violin")
        | {"tempo": {"label": f"{bpm} BPM", **sure}, "key": {"label": "F# minor", **sure}}
        for at, bpm in enumerate([128.0, 64.0, 128.1, 140.0, 140.2, 140.0])
    ]
    tempo = {"bpm": 127.96, "alternative_bpm": 63.98, **model}
    key = {"label": "F# minor", "camelot": "11A", **model}
    show(page, result(60, tempo=tempo, key=key, timeline=windows))
    expect(page.locator(".beside .headline > *")).to_have_text(
        ["128 BPM", "or 64", "F# minor", "Camelot 11A"]
    )
    expect(page.locator(".run span")).to_have_text(["Rock", "Violin", "128 BPM", "140.0 BPM"])


def test_the_answer_comes_first_and_the_timeline_shows_its_progress(page):
    running = job(status="running", progress={"stage": "timeline", "windows": 30})
    polls = []

    def submit(route):
        slow = "timeline=true" in route.request.url
        route.fulfill(json=running if slow else job(result(1200, timeline=None)))

    open_page(page)
    page.route("**/classify?*", submit)
    page.route("**/jobs/*", lambda route: polls.append(route))
    page.set_input_files("#files", {"name": "set.wma", "mimeType": "", "buffer": b"planted"})
    expect(headline(page, "genre")).to_have_text("Rock")
    expect(page.locator(".timeline [role=status]")).to_have_text("Listening: 5:00 of 20:00")
    expect(page.get_by_label("Progress of the timeline")).to_have_js_property("value", 0.25)

    # A reload asks for the same job, and uploads nothing.
    windows = [window(start, start + 10, "rock", "violin") for start in range(0, 1200, 10)]
    page.route("**/classify?*", lambda route: route.abort())
    page.route("**/jobs/planted", lambda r: r.fulfill(json=job(result(1200, timeline=windows))))
    page.reload()
    expect(page.locator(".run span")).to_have_text(["Rock", "Violin"])
    # No browser decodes this file, so the waveform is the windows' levels.
    drawn = "() => document.querySelector('.wave path').getBBox().height > 50"
    page.wait_for_function(drawn)


def test_numbers_and_labels_read_as_on_the_command_line(page):
    page.goto("./")
    shares = [n / 1000 for n in range(1001)] + [0.9949, 0.9999]
    seconds = [0, 0.49, 0.5, 1.5, 2.5, 45.845, 59.5, 64.5, 3599.5, 36000]
    labels = ["hiphop", "rnb", "french_horn", "drum_and_bass"]
    shown = page.evaluate(
        """async ([shares, seconds, labels]) => {
            const { percent, clock, nameOf } = await import("./static/words.js");
            return [shares.map(percent), seconds.map(clock), labels.map((label) => nameOf(label))];
        }""",
        [shares, seconds, labels],
    )
    assert shown == [[*map(percent, shares)], [*map(clock, seconds)], [*map(display_name, labels)]]
    spell = "async (keys) => keys.map((await import('./static/words.js')).withFlats)"
    assert page.evaluate(spell, list(KEYS)) == [*map(key_name, KEYS)]

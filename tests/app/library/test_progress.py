from earmark.app.library.output.progress import Pace


def run(pace, seconds_each, files, pending, start=0.0):
    for number in range(1, files + 1):
        pace.count(pending)
        text = pace.describe(start + number * seconds_each)
    return text


def test_the_time_left_is_that_of_the_files_to_analyse():
    pace = Pace(total=10_000, pending=100, start=0)
    assert run(pace, 0.0001, 5000, pending=False) == "10,000.0 files/s, 100 still to analyse"
    assert run(pace, 0.5, 40, pending=True, start=0.5) == "2.0 files/s, 0:00:31 left"


def test_the_rate_is_that_of_the_recent_past():
    pace = Pace(total=1060, pending=0, start=0)
    run(pace, 0.01, 900, pending=False)
    assert run(pace, 1, 100, pending=False, start=9) == "1.0 files/s, 0:01:00 left"

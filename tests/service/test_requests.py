"""From upload to result through `earmark serve`."""

import json
import re
import signal
import sys
from pathlib import Path

import numpy as np
import pytest

from earmark.models.analysis import analyse
from earmark.models.options import ClassifyOptions
from tests import sounds
from tests.running import connect
from tests.service.conftest import (
    KEY,
    LIGHT,
    accept,
    await_no_uploads,
    freeze_midway,
    outcome,
    post,
)


def test_real_strings_are_classical(client, real_data):
    response = post(client, (real_data / "samples" / "string-orchestra.ogg").read_bytes())
    assert response.status_code == 200
    assert response.json()["result"]["genre"]["label"] == "classical"


def test_the_service_gives_what_the_library_gives(service, client, clip, tmp_path):
    path = tmp_path / "clip.wav"
    path.write_bytes(clip(1))
    options = {"top_k": 3, "start": 0.5, "features": ["spectral_contrast"], **LIGHT}
    job = post(client, path.read_bytes(), **options).json()
    assert job["result"] == analyse(path, ClassifyOptions(**options)).model_dump(mode="json")
    assert (job["status"], job["error"], job["attempts"]) == ("succeeded", None, 1)
    assert job["created_at"] < job["started_at"] < job["finished_at"]
    await_no_uploads(service.data_dir)


def test_features_runs_no_model_and_takes_the_extractors_parameters(client, clip):
    def payloads(**parameters):
        result = post(client, clip(2), "/features", **parameters).json()["result"]
        assert result["genre"] is result["instrument"] is None
        return result["features"]

    assert set(payloads()) == {"spectral_contrast", "mfcc"}
    few, many = (payloads(features="matching_pursuit", atoms=atoms) for atoms in (5, 50))
    assert len(json.dumps(few)) < len(json.dumps(many))


def test_bad_audio_fails_with_its_code_waited_for_or_not(service, client, tmp_path):
    files = {
        "undecodable_audio": b"not audio" * 100,
        "silent_audio": sounds.write(tmp_path / "a.wav", np.zeros(44100)).read_bytes(),
        "audio_too_long": sounds.write(
            tmp_path / "c.wav", sounds.tone(440, 260, 8000), 8000
        ).read_bytes(),
        "audio_too_short": sounds.write(tmp_path / "b.wav", sounds.tone(seconds=0.05)).read_bytes(),
    }
    for code, content in files.items():
        response = post(client, content)
        problem = response.json()
        assert (response.status_code, problem["code"]) == (422, code)
        assert response.headers["Content-Type"] == "application/problem+json"
        job = client.get(f"/jobs/{problem['job_id']}").json()
        assert (job["status"], job["error"], job["result"]) == ("failed", problem, None)
        assert outcome(client, accept(client, content))["error"]["code"] == code
    await_no_uploads(service.data_dir)


def test_an_equal_request_of_the_same_key_comes_from_the_cache(service, client, clip):
    first, again = (post(client, clip(3), wait=wait).json() for wait in (60, 59))
    assert (first["cached"], again["cached"], again["attempts"]) == (False, True, 0)
    assert again["result"] == first["result"]
    assert not post(client, clip(3), top_k=2).json()["cached"]
    assert not post(client, clip(4)).json()["cached"]
    with connect(service.url, "other-key") as other:
        assert not post(other, clip(3)).json()["cached"]
    await_no_uploads(service.data_dir)


def test_interactive_jobs_overtake_and_a_canceled_job_stops(service, client, clip, long_clip):
    running, child = freeze_midway(service, client, long_clip)
    try:
        library = accept(client, clip(5), priority="library")
        dropped = accept(client, clip(6))
        interactive = accept(client, clip(7))
        for address in (dropped, running):
            assert client.delete(address).json()["status"] == "canceled"
    finally:
        child.send_signal(signal.SIGCONT)
    assert outcome(client, interactive)["finished_at"] < outcome(client, library)["started_at"]
    assert client.get(dropped).json()["attempts"] == 0
    job = client.get(running).json()
    assert (job["status"], job["result"]) == ("canceled", None)
    assert f'"job stopped", "job_id": "{job["id"]}"' in service.output()
    assert service.pool() == [child]
    await_no_uploads(service.data_dir)


def test_another_keys_job_passes_a_flood(service, client, clip, long_clip):
    running, child = freeze_midway(service, client, long_clip)
    with connect(service.url, "other-key") as other:
        try:
            flood = [accept(client, clip(30), tasks="tempo") for _ in range(10)]
            address = accept(other, clip(30), tasks="tempo")
            client.delete(running)
        finally:
            child.send_signal(signal.SIGCONT)
        started = outcome(other, address)["started_at"]
    assert [outcome(client, each)["started_at"] < started for each in flood] == [True] + 9 * [False]


def test_a_running_timeline_shows_its_progress(client, long_clip):
    address = accept(client, long_clip, timeline=True, start=1, features="matching_pursuit")
    seen = []
    while not (job := client.get(address, params={"wait": 0.02}).json())["finished_at"]:
        seen += [job["progress"]] if job["progress"] else []
    windows = [progress["windows"] for progress in seen]
    assert windows == sorted(windows)
    assert 0 < windows[-1] <= len(job["result"]["timeline"])
    assert job["progress"] is None


def test_a_worker_that_cannot_find_the_upload_says_so(service, client, clip):
    [child] = service.pool()
    child.suspend()
    try:
        address = accept(client, clip(9))
        (service.data_dir / "uploads" / f"{address.removeprefix('/jobs/')}.upload").unlink()
    finally:
        child.resume()
    error = outcome(client, address)["error"]
    assert error["code"] == "unavailable"
    assert "EARMARK_UPLOAD_STORE" in error["detail"]


def test_json_logs_and_metrics_follow_a_job_across_processes(service, client, clip):
    job = post(client, clip(8)).json()
    post(client, b"not audio")  # the worker has logged the first job once it has done this one
    lines = service.output().splitlines()
    entries = [json.loads(line) for line in lines if not line.startswith("Earmark is ready")]
    assert {
        (each["role"], each["message"]) for each in entries if each.get("job_id") == job["id"]
    } == {
        ("api", "upload received"),
        ("worker", "job started"),
        ("worker", "job succeeded"),
        ("api", "request"),
    }
    assert KEY not in service.output()
    metrics = client.get("/metrics").text
    for stage in ("queue", "decode", "genre", "instrument"):
        assert f'earmark_stage_seconds_count{{stage="{stage}"}}' in metrics
    assert 'earmark_job_failures_total{code="undecodable_audio"}' in metrics


@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak from /proc")
def test_a_large_upload_passes_through_the_api_in_little_memory(service, client, tmp_path):
    api = service.part("api")
    with (tmp_path / "large").open("w+b") as large:
        large.truncate(300 * 2**20)
        client.delete(accept(client, large))
    status = Path(f"/proc/{api.pid}/status").read_text()
    peak = re.search(r"VmHWM:\s*(\d+) kB", status)  # some kernels keep no peak
    assert (int(peak[1]) * 1024 if peak else api.memory_info().rss) < 200e6

"""What the service adds to an analysis: start time, overhead, scaling, liveness and memory.

    python -m benchmarks.service --data DATA

DATA holds `samples/`. Run it on a quiet machine with at least two cores.
"""

import argparse
import io
import json
import statistics
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from typing import Any, BinaryIO

import httpx
import numpy as np
import psutil
import soundfile

from benchmarks.running import Service, connect, running_service, wait_for
from earmark.models.names import FeatureName

_CLIP_SECONDS = 30
_CLIENTS = 8
_ENV = {"EARMARK_LOG_FORMAT": "json"}


class Clips:
    """One real MP3, made different each time by a tag, so that the result cache never answers."""

    def __init__(self, source: Path) -> None:
        with soundfile.SoundFile(source) as sound:
            samples, rate = sound.read(_CLIP_SECONDS * sound.samplerate), sound.samplerate
        encoded = io.BytesIO()
        soundfile.write(encoded, samples, rate, format="MP3")
        self._mp3 = encoded.getvalue()
        self._numbers = count()

    def new(self) -> bytes:
        return self._mp3 + f"TAG{next(self._numbers)}".encode().ljust(128, b"\0")


def timed_post(client: httpx.Client, file: bytes | BinaryIO, **query: Any) -> tuple[float, Any]:
    began = time.perf_counter()
    response = client.post("/classify", files={"file": file}, params=query)
    seconds = time.perf_counter() - began
    return seconds, response.raise_for_status().json()


def analysis_seconds(service: Service, job_id: str) -> float:
    """Return how long the worker says that this very job's analysis took."""

    def logged() -> list[str]:
        lines = service.output().splitlines()
        return [line for line in lines if job_id in line and '"job succeeded"' in line]

    return float(json.loads(wait_for(logged, "the worker's log")[0])["seconds"])


def show(what: str, figure: str, target: str = "") -> None:
    print(f"| {what} | {figure} | {target} |", flush=True)


def measure_start(service: Service) -> None:
    starts = []
    for _ in range(3):
        service.stop()
        began = time.perf_counter()
        service.start()
        starts.append(time.perf_counter() - began)
    show("`serve` ready, warm cache, median of 3", f"{statistics.median(starts):.1f} s", "8 s")


def measure_requests(service: Service, clips: Clips, requests: int) -> None:
    with connect(service.url) as client:
        runs = [timed_post(client, clips.new()) for _ in range(requests)]
        models = ", ".join(runs[0][1]["result"][task]["model"] for task in ("genre", "instrument"))
        typical = statistics.median(seconds for seconds, _ in runs)
        show(f"A waiting request, {_CLIP_SECONDS} s MP3 ({models})", f"{1e3 * typical:.0f} ms")
        added = [1e3 * (seconds - analysis_seconds(service, job["id"])) for seconds, job in runs]
        median, high = np.percentile(added, [50, 95])
        show("Of that, added by the service: median, p95", f"{median:.0f}, {high:.0f} ms", "30 ms")
        show("The first request, against the median", f"{runs[0][0] / typical:.2f}×")

        features = [name for name in FeatureName if name is not FeatureName.EMBEDDING]
        first, *later = (timed_post(client, clips.new(), features=features)[0] for _ in range(4))
        show("The same with every paper's payload", f"{first / statistics.median(later):.2f}×")

        same = clips.new()
        repeats = [timed_post(client, same) for _ in range(11)][1:]
        hits = sum(job["cached"] for _, job in repeats)
        median = statistics.median(seconds for seconds, _ in repeats)
        show(f"A repeated request ({hits} of 10 from the cache)", f"{1e3 * median:.0f} ms")


def measure_memory(service: Service, folder: Path, size: int = 2**30) -> None:
    api = service.part("api")
    assert api is not None
    before = peak = api.memory_info().rss
    with (folder / "large").open("w+b") as large, connect(service.url) as client:
        large.truncate(size)
        with ThreadPoolExecutor(1) as pool:
            upload = pool.submit(timed_post, client, large, wait=0)
            while not upload.done():
                peak = max(peak, api.memory_info().rss)
                time.sleep(0.005)
        client.delete(f"/jobs/{upload.result()[1]['id']}")
    what = f"The API's memory before an upload of {size / 1e6:,.0f} MB, and its peak"
    show(what, f"{before / 1e6:.0f}, {peak / 1e6:.0f} MB", "200 MB")


@contextmanager
def full_load(service: Service, clips: Clips, jobs: int) -> Iterator[list[Future[Any]]]:
    with connect(service.url) as client, ThreadPoolExecutor(_CLIENTS) as pool:
        requests = [pool.submit(timed_post, client, clips.new()) for _ in range(jobs)]
        yield requests
        for request in requests:
            request.result()


def jobs_a_second(service: Service, clips: Clips, jobs: int) -> float:
    began = time.perf_counter()
    with full_load(service, clips, jobs):
        pass
    return jobs / (time.perf_counter() - began)


def measure_scaling(one: Service, two: Service, clips: Clips, jobs: int) -> None:
    rounds = [(jobs_a_second(one, clips, jobs), jobs_a_second(two, clips, 2 * jobs)) for _ in "123"]
    slow, fast = np.median(rounds, axis=0)
    show(f"Throughput of one worker and of two, {_CLIENTS} clients", f"{slow:.1f}, {fast:.1f} /s")
    ratio = statistics.median(fast / slow for slow, fast in rounds)
    show("Their ratio, median of 3 rounds taken in turn", f"{ratio:.2f}×", "1.8×")


def measure_liveness(service: Service, clips: Clips, jobs: int) -> None:
    delays = []
    with connect(service.url) as client, full_load(service, clips, jobs) as requests:
        while not requests[-1].done():
            began = time.perf_counter()
            client.get("/health/live").raise_for_status()
            delays.append(1e3 * (time.perf_counter() - began))
            time.sleep(0.01)
    what = f"`/health/live` with both workers busy, p99 of {len(delays)}"
    show(what, f"{np.percentile(delays, 99):.0f} ms", "50 ms")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, help="the folder with samples/")
    parser.add_argument("--jobs", type=int, default=30, help="requests for each measurement")
    arguments = parser.parse_args()
    clips = Clips(arguments.data / "samples" / "jazz.ogg")
    print(f"{psutil.cpu_count()} cores, {psutil.cpu_percent(1):.0f}% busy before the run\n")
    print("| Measure | Figure | Target |\n|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        with running_service(folder / "two", _ENV, workers=2) as two:
            measure_start(two)
            with running_service(folder / "one", _ENV, workers=1) as one:
                measure_requests(one, clips, arguments.jobs)
                measure_scaling(one, two, clips, arguments.jobs)
            measure_liveness(two, clips, 2 * arguments.jobs)
            measure_memory(two, folder)


if __name__ == "__main__":
    main()

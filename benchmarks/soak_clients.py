"""The soak's clients: the jobs that they send, and what they see of each."""

import base64
import io
import random
import time
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import httpx
import soundfile
import soxr

from benchmarks.running import wait_for

PATIENCE_SECONDS = 600  # a job that has no final state after this long counts as lost
_RATE = 16000
_QUIETEST = 0.01  # peak; a quieter clip might be refused as silent
_LIGHT = {"features": "mfcc"}
# Each kind of job: its weight in the mix, its route and its query. The soak tests the service and
# not the models, so most jobs only extract MFCCs.
_KINDS: dict[str, tuple[int, str, dict[str, Any]]] = {
    "classified": (4, "/classify", {}),
    "timeline": (1, "/classify", {"timeline": True}),
    "waiting": (45, "/features", _LIGHT),
    "polled": (20, "/features", {**_LIGHT, "wait": 0}),
    "library": (15, "/features", {**_LIGHT, "wait": 0, "priority": "library"}),
    "repeated": (5, "/features", _LIGHT),
    "canceled": (5, "/features", {**_LIGHT, "wait": 0}),
    "junk": (5, "/classify", {"wait": 0}),
}


class Team(NamedTuple):
    """The holder of one API key."""

    name: str

    @property
    def key(self) -> str:
        return f"key-of-{self.name}"

    @property
    def secret(self) -> str:
        return "whsec_" + base64.b64encode(f"{self.name} signs on loopback only".encode()).decode()


class Outcome(NamedTuple):
    """What a client saw of one accepted job. `job` is None if it never saw a final state."""

    team: Team
    kind: str
    id: str
    job: dict[str, Any] | None


class Workload(NamedTuple):
    """What the clients send, and where."""

    samples: Path
    clip_seconds: float
    uploaded: float  # the share of jobs that upload; the others name a file in `sources`
    sources: Path
    webhook: str
    seed: int


class Clients:
    """One team's clients. They retry under one idempotency key until the service answers."""

    def __init__(self, team: Team, client: httpx.Client, workload: Workload) -> None:
        self.team = team
        self._client = client
        self._workload = workload
        sounds = (soundfile.read(path, always_2d=True) for path in workload.samples.glob("*.ogg"))
        mono = (soxr.resample(samples.mean(axis=1), rate, _RATE) for samples, rate in sounds)
        self._sounds = sorted(mono, key=len)

    def _clip(self, chance: random.Random) -> bytes:
        length = round(self._workload.clip_seconds * _RATE)
        while True:
            samples = chance.choice(self._sounds)
            clip = samples[chance.randrange(max(1, len(samples) - length)) :][:length]
            if abs(clip).max() > _QUIETEST:
                encoded = io.BytesIO()
                soundfile.write(encoded, clip, _RATE, format="WAV")
                return encoded.getvalue()

    def ask(self, method: str, address: str, **request: Any) -> httpx.Response:
        def attempt() -> httpx.Response | None:
            with suppress(httpx.TransportError):
                response = self._client.request(method, address, **request)
                if response.status_code not in (429, 503):
                    return response
            time.sleep(1)
            return None

        return wait_for(attempt, f"an answer to {method} {address}", PATIENCE_SECONDS)

    def run_job(self, number: int) -> Outcome:
        workload = self._workload
        chance = random.Random(f"{workload.seed} {number}")
        [kind] = chance.choices(list(_KINDS), [weight for weight, *_ in _KINDS.values()])
        _, route, query = _KINDS[kind]
        if kind == "junk":
            content = b"not audio " * chance.randrange(1, 1000)
        else:
            content = self._clip(random.Random(0) if kind == "repeated" else chance)
        query = {**query, "webhook": f"{workload.webhook}/{self.team.name}", "reference": number}
        source, files = workload.sources / str(number), None
        if kind == "repeated" or chance.random() < workload.uploaded:
            files = {"file": (f"{number}.wav", content)}
        else:
            source.write_bytes(content)
            query["source"] = str(source)

        headers = {"Idempotency-Key": str(number)}
        body = self.ask("POST", route, files=files, params=query, headers=headers).json()
        job_id = body.get("id") or body["job_id"]
        if job_id is None:
            raise RuntimeError(f"job {number} was refused: {body['detail']}")
        if kind == "canceled":
            answer = self.ask("DELETE", f"/jobs/{job_id}")
            # A repeated DELETE, after a lost answer, may find that the first has forgotten the job.
            job = answer.json() if answer.is_success else {"status": "forgotten"}
        else:
            job = body if body.get("finished_at") else self._follow(job_id)
        if not files:
            if source.read_bytes() != content:
                raise RuntimeError(f"the source of job {number} was changed")
            source.unlink()
        if job and job.get("reference", str(number)) != str(number):
            raise RuntimeError(f"job {number} has another's reference")
        return Outcome(self.team, kind, job_id, job and lasting(job))

    def _follow(self, job_id: str) -> dict[str, Any] | None:
        deadline = time.monotonic() + PATIENCE_SECONDS
        while time.monotonic() < deadline:
            response = self.ask("GET", f"/jobs/{job_id}", params={"wait": 30})
            if response.status_code == 404:
                break
            if (job := response.json())["finished_at"]:
                return dict(job)
        return None


def lasting(job: dict[str, Any]) -> dict[str, Any]:
    """Return what must never change once a job is final, with a hash in place of its result."""
    kept = {name: value for name, value in job.items() if name not in ("webhook", "result")}
    return kept | ({"result": hash(repr(job["result"]))} if "result" in job else {})

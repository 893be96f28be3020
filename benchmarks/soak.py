"""Mixed jobs from many clients while parts are killed and the store fails. Nothing may be lost.

    python -m benchmarks.soak --data DATA

DATA holds `samples/`. The exit status is 1 if a job or a webhook was lost, or ended wrongly.
"""

import argparse
import json
import random
import re
import signal
import sys
import tempfile
import threading
import time
from collections import Counter
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

import psutil
from standardwebhooks import Webhook

from benchmarks.neighbours import Call, Moto, Receiver, Relay, SeaweedFS
from benchmarks.running import Api, RedisServer, Service, connect, running_service, wait_for
from benchmarks.soak_clients import PATIENCE_SECONDS, Clients, Outcome, Team, Workload, lasting

# One round of kills. The parts that take seconds to start come up less often, or no job would run.
_ROUND = 12 * ["child"] + 7 * ["broker"] + 3 * ["api"] + ["worker", "serve"]
_REFUSED_WEBHOOKS = 0.05
_MEMORY_READINGS = 20
# The first team calls the API of `serve`. The others call one that is never killed, so that its
# memory shows a leak. The last sends half of all jobs.
_TEAMS = [Team(name) for name in ("north", "east", "south", "west")]
_SHARES = (2, 1, 2, 5)


class Inbox:
    """Checks each webhook by its team's secret, and refuses some so that they are repeated."""

    def __init__(self, receiver: Receiver, seed: int) -> None:
        self.jobs: dict[str, dict[str, Any]] = {}
        self.tally = Counter[str]()
        self._receiver = receiver
        self._chance = random.Random(seed)
        self._lock = threading.Lock()
        receiver.answer = self._answer

    def _answer(self, call: Call) -> tuple[int, dict[str, str]]:
        Webhook(Team(call.path.strip("/")).secret).verify(call.body, call.headers, json_parse=False)
        job = lasting(json.loads(call.body))
        with self._lock:
            self._receiver.calls.clear()
            if self._chance.random() < _REFUSED_WEBHOOKS:
                self.tally["refused"] += 1
                return 500, {}
            self.tally["repeated" if job["id"] in self.jobs else "taken"] += 1
            self.tally["contradictory"] += self.jobs.setdefault(job["id"], job) != job
        return 204, {}


def kill(target: str, service: Service, redis: RedisServer | None, chance: random.Random) -> bool:
    """`kill -9` one part, and start again what `serve` does not. False if it was down already."""
    if target == "serve":
        service.kill() if chance.random() < 0.5 else service.stop(signal.SIGKILL)
        service.launch()
    elif target == "broker" and redis:
        redis.kill()
        redis.start()
    else:
        try:
            victims = service.pool() if target == "child" else [service.part(target)]
            if not victims or (victim := chance.choice(victims)) is None:
                return False
            victim.kill()
        except psutil.NoSuchProcess:
            return False
    return True


def cause_outages(
    relay: Relay, every: float, seconds: float, over: threading.Event
) -> Counter[str]:
    """Cut and freeze the way to the store in turn, until the soak is over."""
    outages = Counter[str]()
    while every and not over.wait(every - seconds):
        fault = (relay.cut, relay.freeze)[outages.total() % 2]
        fault()
        outages[fault.__name__] += 1
        over.wait(seconds)
        relay.mend()
    return outages


def footprint(service: Service, steady: Api, redis: RedisServer | None) -> str:
    """Describe the resident memory, open files and threads of each part that is running."""
    broker = psutil.Process(redis.process.pid) if redis else service.part("broker")
    parts = {
        "steady API": psutil.Process(steady.process.pid),
        "API": service.part("api"),
        "worker": service.part("worker"),
        "broker": broker,
    }
    with suppress(psutil.Error):
        parts |= {f"child {child.pid}": child for child in service.pool()}
    described = []
    for name, part in parts.items():
        with suppress(psutil.Error):
            if part:
                megabytes = part.memory_info().rss / 1e6
                described.append(f"{name} {megabytes:.0f} MB/{part.num_fds()}/{part.num_threads()}")
    return ", ".join(described)


def listed_jobs(clients: Clients) -> list[dict[str, Any]]:
    jobs, cursor = [], ""
    while cursor is not None:
        page = clients.ask("GET", "/jobs", params={"limit": 1000, "cursor": cursor}).json()
        jobs += page["jobs"]
        cursor = page["next_cursor"]
    return jobs


def judge(outcomes: list[Outcome], teams: list[Clients], inbox: Inbox) -> bool:
    """Print the tallies, and say whether every job and every webhook ended once, as it should."""

    def metric(name: str) -> float:
        text = teams[0].ask("GET", "/metrics").text
        if "earmark_broker_up 1" not in text:
            return -1
        return sum(map(float, re.findall(rf"^earmark_{name}\S* (\S+)", text, re.MULTILINE)))

    with suppress(TimeoutError):
        wait_for(lambda: metric("webhooks_pending") == 0, "the webhooks", PATIENCE_SECONDS)
    finished = [(kind, job) for _, kind, _, job in outcomes if job]
    kept = [(kind, job) for kind, job in finished if kind != "canceled"]
    lists = {clients.team: listed_jobs(clients) for clients in teams}
    listed = {job["id"]: job for jobs in lists.values() for job in jobs}
    senders = {each.id: each.team for each in outcomes}
    codes = [(kind, job["error"] and job["error"]["code"]) for kind, job in kept]
    faults = {
        "jobs lost": len(outcomes) - len(finished),
        "webhooks lost": sum(each.id not in inbox.jobs for each in outcomes),
        "jobs ended twice or never": int(abs(metric("jobs_total") - len(outcomes))),
        "jobs unlisted or changed later": sum(
            lasting(listed.get(job["id"], {})) | {"result": job["result"]} != job for _, job in kept
        ),
        "jobs listed for another key": sum(
            senders.get(job["id"]) != team for team, jobs in lists.items() for job in jobs
        ),
        # Three kills can strike one job; that is a final state too, and the tally shows it.
        "wrong outcomes": sum(
            code not in ("undecodable_audio" if kind == "junk" else None, "analysis_crashed")
            for kind, code in codes
        ),
        "webhooks unlike their job": inbox.tally.pop("contradictory", 0)
        + sum(inbox.jobs.get(job["id"], job) != job for _, job in kept),
        "webhooks not shown as delivered": sum(
            job["webhook"]["status"] != "delivered" for job in listed.values()
        ),
    }
    print(f"accepted {len(outcomes)}, finished {len(finished)}")
    print("by key:", dict(Counter(each.team.name for each in outcomes)))
    print("statuses:", dict(Counter(job["status"] for _, job in finished)))
    print("failures:", dict(Counter(code for _, code in codes if code)))
    print("attempts:", dict(sorted(Counter(job["attempts"] for _, job in kept).items())))
    print("uploaded:", sum(job.get("source") is None for _, job in finished))
    print("webhook calls:", dict(inbox.tally))
    print(f"failed uses of the store: {metric('store_errors_total'):.0f}")
    print(", ".join(f"{name} {count}" for name, count in faults.items()))
    return not any(faults.values())


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--data", type=Path, required=True, help="the folder with samples/")
    add("--jobs", type=int, default=20_000)
    add("--clients", type=int, default=32)
    add("--clip-seconds", type=float, default=0.5)
    add("--uploaded", type=float, default=0.2, help="the share that uploads; others use source=")
    add("--kill-every", type=float, default=5, help="seconds between kills; 0 for none")
    add("--outage-every", type=float, default=120, help="the same for outages of the store")
    add("--outage-seconds", type=float, default=12, help="how long each outage lasts")
    add("--redis-server", action="store_true", help="use it, not the embedded broker")
    add("--seaweedfs", action="store_true", help="use `weed` as the store, not moto")
    add("--log", type=Path, help="keep the service's log in this file")
    add("--seed", type=int, default=0)
    return parser.parse_args()


def main() -> int:
    arguments = parse_arguments()
    chance, kills, over = random.Random(arguments.seed), Counter[str](), threading.Event()

    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        redis = stack.enter_context(RedisServer(folder)) if arguments.redis_server else None
        store = stack.enter_context((SeaweedFS if arguments.seaweedfs else Moto)(folder))
        relay = stack.enter_context(Relay(store.port))
        receiver = stack.enter_context(Receiver())
        inbox = Inbox(receiver, arguments.seed)
        (sources := folder / "sources").mkdir()
        env = store.variables(relay.port) | {
            "EARMARK_REDIS_URL": redis.url if redis else "",
            "EARMARK_API_KEYS": ",".join(team.key for team in _TEAMS),
            "EARMARK_UPLOAD_STORE": "s3://audio/uploads",
            "EARMARK_SOURCE_PREFIXES": str(sources),
            "EARMARK_WEBHOOK_PREFIXES": receiver.url,
            "EARMARK_WEBHOOK_KEY_SECRETS": ",".join(f"{t.key}:{t.secret}" for t in _TEAMS),
        }
        service = stack.enter_context(running_service(folder, env, workers=2))
        broker = wait_for(lambda: service.part("api"), "the API").environ()["EARMARK_REDIS_URL"]
        steady = stack.enter_context(Api(folder / "steady", env | {"EARMARK_REDIS_URL": broker}))
        store.wait_until_writable()
        workload = Workload(
            arguments.data / "samples",
            arguments.clip_seconds,
            arguments.uploaded,
            sources,
            receiver.url,
            arguments.seed,
        )
        urls = [service.url] + [steady.url] * (len(_TEAMS) - 1)
        teams = [
            Clients(team, stack.enter_context(connect(url, team.key)), workload)
            for team, url in zip(_TEAMS, urls, strict=True)
        ]
        pool = stack.enter_context(ThreadPoolExecutor(arguments.clients + 1))
        stack.callback(pool.shutdown, wait=False, cancel_futures=True)
        stack.callback(over.set)

        timing = arguments.outage_every, arguments.outage_seconds
        outages = pool.submit(cause_outages, relay, *timing, over)
        senders = chance.choices(teams, _SHARES, k=arguments.jobs)
        jobs: list[Future[Outcome]] = [pool.submit(c.run_job, n) for n, c in enumerate(senders)]
        began, readings = time.monotonic(), 0
        turns: list[str] = []
        pending = set(jobs)
        while pending := wait(pending, arguments.kill_every or 1).not_done:
            if (done := len(jobs) - len(pending)) * _MEMORY_READINGS >= readings * len(jobs):
                readings += 1
                parts = footprint(service, steady, redis)
                print(f"{done} jobs; MB/files/threads: {parts}", flush=True)
            if arguments.kill_every:
                turns = turns or chance.sample(_ROUND, len(_ROUND))
                # A part that is still down keeps its turn, and the broker is killed in its place.
                for target in (turns[-1], "broker"):
                    if kill(target, service, redis, chance):
                        kills[target] += 1
                        turns = turns[:-1] if target == turns[-1] else turns
                        break
        over.set()
        print(f"{len(jobs)} jobs; MB/files/threads: {footprint(service, steady, redis)}")
        print(f"{time.monotonic() - began:.0f} s, {kills.total()} kills:", dict(kills))
        print("outages of the store:", dict(outages.result()))
        kept = judge([job.result() for job in jobs], teams, inbox)
        print("uploads left for the next sweep:", len(store.keys()))
        log = service.log.read_text() + steady.log.read_text()
        print("tracebacks in the logs:", log.count("Traceback"))
        if arguments.log:
            arguments.log.write_text(log)
        return 0 if kept else 1


if __name__ == "__main__":
    sys.exit(main())

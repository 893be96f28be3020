"""How one API and one worker fare on S3 and on a Redis that others run.

    python -m benchmarks.recovery --data DATA

DATA holds `samples/`. It needs `redis-server`, and takes about three minutes.
"""

import argparse
import statistics
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

import httpx
from redis import Redis

from benchmarks.neighbours import Moto, Relay
from benchmarks.running import RedisServer, Service, connect, running_service, wait_for
from benchmarks.service import Clips, analysis_seconds, measure_memory, show, timed_post

_LIGHT = {"duration": 3}
_OUTAGE_SECONDS = 90


def added_by_service(service: Service, client: httpx.Client, clips: Clips) -> float:
    """Return the median milliseconds by which a waiting request outlasts its analysis."""
    runs = [timed_post(client, clips.new(), **_LIGHT) for _ in range(21)]
    return 1e3 * statistics.median(
        took - analysis_seconds(service, job["id"]) for took, job in runs
    )


def seconds_until_answered(client: httpx.Client, clips: Clips) -> float:
    """Repeat one request, as a client would, until it has its result."""
    began = time.perf_counter()
    content, headers = clips.new(), {"Idempotency-Key": str(began)}

    def answered() -> bool:
        response = client.post("/classify", content=content, params=_LIGHT, headers=headers)
        return response.status_code == 200

    wait_for(answered, "a result")
    return time.perf_counter() - began


def measure_outage(service: Service, client: httpx.Client, clips: Clips, store: Relay) -> None:
    [child] = service.pool()
    child.suspend()
    job_ids = [timed_post(client, clips.new(), wait=0, **_LIGHT)[1]["id"] for _ in range(4)]
    store.cut()
    child.resume()
    time.sleep(_OUTAGE_SECONDS)
    store.mend()
    jobs = [client.get(f"/jobs/{job_id}?wait=60").json() for job_id in job_ids]
    good = sum((job["status"], job["attempts"]) == ("succeeded", 1) for job in jobs)
    show(
        f"Of 4 jobs, succeeded in one attempt after {_OUTAGE_SECONDS} s without S3", str(good), "4"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, help="the folder with samples/")
    clips = Clips(parser.parse_args().data / "samples" / "jazz.ogg")
    print("| Measure | Figure | Target |\n|---|---|---|")
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        options = ("--appendonly", "yes", "--repl-diskless-sync-delay", "0")
        servers = [stack.enter_context(RedisServer(folder / name, None, options)) for name in "ab"]
        old, new = (stack.enter_context(Redis.from_url(server.url)) for server in servers)
        moto = stack.enter_context(Moto(folder))
        broker, store = (stack.enter_context(Relay(port)) for port in (servers[0].port, moto.port))
        env = moto.variables(store.port) | {
            "EARMARK_REDIS_URL": f"redis://127.0.0.1:{broker.port}",
            "EARMARK_UPLOAD_STORE": "s3://audio/uploads",
            "EARMARK_LOG_FORMAT": "json",
        }
        service = stack.enter_context(running_service(folder, env))
        client = stack.enter_context(connect(service.url))

        usual = added_by_service(service, client, clips)
        old.execute_command("ACL", "SETUSER", "default", "resetchannels")
        polling = added_by_service(service, client, clips)
        old.execute_command("ACL", "SETUSER", "default", "allchannels")
        show("Added to a request, with and without channels", f"{usual:.0f}, {polling:.0f} ms")

        measure_outage(service, client, clips, store)
        broker.half_open()
        seconds = seconds_until_answered(client, clips)
        show("From half-open connections to a result", f"{seconds:.1f} s", "15 s")

        new.replicaof("127.0.0.1", servers[0].port)
        wait_for(lambda: new.info("replication")["master_link_status"] == "up", "the replica")
        new.replicaof("NO", "ONE")
        broker.target = servers[1].port
        old.replicaof("127.0.0.1", servers[1].port)
        seconds = seconds_until_answered(client, clips)
        show("From a failover to a result", f"{seconds:.1f} s", "15 s")
        measure_memory(service, folder, 400 * 10**6)


if __name__ == "__main__":
    main()

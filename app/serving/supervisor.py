"""Starts the broker, a worker and the API, restarts any that dies, and stops them in order."""

import asyncio
import fcntl
import json
import logging
import os
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from http.client import HTTPConnection, HTTPException
from pathlib import Path

from pydantic import SecretStr
from redis import RedisError

from earmark.app.serving.listener import open_listener, url_of
from earmark.app.serving.parts import Part, adopt_orphans
from earmark.models.errors import EarmarkError, ErrorCode
from earmark.models.threads import ONE_THREAD
from earmark.workers.broker.embedded import EmbeddedBroker
from earmark.workers.logs import FaultLog, configure_logging
from earmark.workers.preflight import check_broker
from earmark.workers.queue.intake import Intake
from earmark.workers.queue.ledger import Ledger, new_worker_name
from earmark.workers.settings import Settings
from earmark.workers.storage.sources import Sources
from earmark.workers.storage.strays import sweep_uploads
from earmark.workers.storage.uploads import open_store

log = logging.getLogger(__name__)

# -P: a folder named `app` or `models` where the user stands must not hide ours.
_EARMARK = (sys.executable, "-P", "-m", "earmark")
_ROUND_SECONDS = 0.05
_NOT_READY_SECONDS = 0.5
_STOP_SECONDS = 10
_COMPLAIN_SECONDS = 10


def serve(settings: Settings) -> None:
    """Run the whole service until SIGTERM or Ctrl-C."""
    configure_logging(settings, "serve")
    adopt_orphans()
    with ExitStack() as stack:
        listener = stack.enter_context(open_listener(settings))
        folder = stack.enter_context(_run_folder(settings.data_dir))
        _Supervisor(settings, listener, folder).run()


@contextmanager
def _run_folder(data_dir: Path) -> Iterator[Path]:
    """Hold the data folder's lock, which the system releases however this process ends."""
    folder = data_dir / "run"
    with ExitStack() as stack:
        try:
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            lock = stack.enter_context((folder / "lock").open("w"))
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise EarmarkError(
                ErrorCode.UNAVAILABLE,
                f"Another `earmark serve` is using {data_dir}. "
                "Stop it, or give this one its own EARMARK_DATA_DIR.",
            ) from None
        except OSError as error:
            raise EarmarkError(
                ErrorCode.UNAVAILABLE,
                f"Cannot write to {data_dir} ({error.strerror}). Set EARMARK_DATA_DIR.",
            ) from None
        yield folder


class _Supervisor:
    def __init__(self, settings: Settings, listener: socket.socket, folder: Path) -> None:
        self._broker, self._worker, self._api = (
            Part(name, folder) for name in ("broker", "worker", "api")
        )
        for part in (self._api, self._worker, self._broker):
            part.reap_orphan()
        self._uploads = open_store(settings)
        Sources(settings)  # a bad setting is refused in one line, before any part starts
        settings.read_webhook_secrets()
        self._embedded = (
            None if settings.redis_url else EmbeddedBroker(settings.data_dir / "broker")
        )
        if self._embedded:
            settings = settings.model_copy(update={"redis_url": SecretStr(self._embedded.url)})
        self._settings = settings
        self._listener = listener
        self._ledger = Ledger(settings)
        self._environment = {**os.environ, **ONE_THREAD, "EARMARK_REDIS_URL": settings.broker_url}
        self._name_file = folder / "worker-name"
        self._worker_name = self._name_file.read_text() if self._name_file.exists() else ""
        self._dead_workers: list[str] = []
        self._stop_requests = 0
        self._ready = False
        self._not_ready = FaultLog(log, "ready")

    def run(self) -> None:
        for stop in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            if stop != signal.SIGHUP or signal.getsignal(stop) != signal.SIG_IGN:  # nohup
                signal.signal(stop, self._request_stop)
        try:
            self._await_broker()
            while not self._stop_requests:
                self._tend(self._broker, self._start_broker)
                self._tend(self._worker, self._start_worker)
                self._tend(self._api, self._start_api)
                with suppress(RedisError):
                    self._free_dead_workers_jobs()
                    if not self._ready and self._is_ready():
                        self._ready = True
                        print(f"Earmark is ready at {url_of(self._listener)}", flush=True)
                time.sleep(_ROUND_SECONDS)
        finally:
            self._stop()

    def _request_stop(self, *_: object) -> None:
        self._stop_requests += 1

    def _await_broker(self) -> None:
        complain_at = time.monotonic() + (_COMPLAIN_SECONDS if self._embedded else 0)
        while not self._stop_requests:
            self._tend(self._broker, self._start_broker)
            try:
                check_broker(self._ledger, self._settings.broker_url)
            except RedisError as error:
                if time.monotonic() >= complain_at:
                    log.warning("waiting for the broker: %s", error)
                    complain_at = time.monotonic() + _COMPLAIN_SECONDS
                time.sleep(_ROUND_SECONDS)
                continue
            if self._embedded and not self._settings.upload_store:
                asyncio.run(self._sweep_own_uploads())
            return

    async def _sweep_own_uploads(self) -> None:
        """No API of this broker runs yet, so even a fresh upload without a job is a stray."""
        intake = Intake(self._settings)
        with suppress(RedisError, OSError):
            await sweep_uploads(intake, self._uploads, 0)
        await intake.redis.aclose()

    def _tend(self, part: Part, start: Callable[[], None]) -> None:
        if (status := part.exit_status()) is not None:
            how = f"signal {-status}" if status < 0 else f"status {status}"
            if part is self._broker and self._embedded and status > 0:
                if self._repair_broker(self._embedded):
                    return
                how += f" ({self._embedded.last_words()})"
            if status > 0 and not self._ready:  # it refused to start, and would again
                raise EarmarkError(ErrorCode.UNAVAILABLE, f"The {part.name} stopped with {how}.")
            log.warning("the %s stopped with %s; starting it again", part.name, how)
        if part.due:
            start()

    def _repair_broker(self, broker: EmbeddedBroker) -> bool:
        try:
            report = broker.repair()
        except EarmarkError as error:
            if not self._ready:
                raise
            log.error("%s", error.detail)
            return True  # it is started again, in case the operator has acted
        if report:
            log.warning("%s", report)
        return report is not None

    def _start_broker(self) -> None:
        if broker := self._embedded:
            with broker.log.open("wb") as output:
                self._broker.start(
                    broker.command(), cwd=broker.folder, stdout=output, stderr=subprocess.STDOUT
                )

    def _start_worker(self) -> None:
        if self._worker_name:
            self._dead_workers.append(self._worker_name)
        self._worker_name = new_worker_name()
        with suppress(OSError):
            self._name_file.write_text(self._worker_name)
        command = [*_EARMARK, "worker", "--name", self._worker_name]
        self._worker.start(command, env=self._environment)

    def _start_api(self) -> None:
        # The port stays open here, so that clients queue while the API restarts.
        port = self._listener.fileno()
        command = [*_EARMARK, "api", "--listener", str(port)]
        self._api.start(command, env=self._environment, pass_fds=[port])

    def _free_dead_workers_jobs(self) -> None:
        while self._dead_workers:
            self._ledger.retire(self._dead_workers[-1], crashed=True)
            self._dead_workers.pop()

    def _is_ready(self) -> bool:
        if self._worker_name not in (worker.name for worker in self._ledger.warm_workers()):
            return False
        probe = HTTPConnection(url_of(self._listener).removeprefix("http://"), timeout=1)
        try:
            probe.request("GET", "/health/ready")
            response = probe.getresponse()
            if response.status != 200:
                self._not_ready.make(f"not ready yet: {json.load(response)['detail']}")
                time.sleep(_NOT_READY_SECONDS)
            return response.status == 200
        except (OSError, HTTPException):
            return False
        finally:
            probe.close()

    def _stop(self) -> None:
        """Stop the broker last, so the others can record their jobs. A second Ctrl-C hurries."""
        self._listener.close()
        grace = self._settings.shutdown_grace_seconds + _STOP_SECONDS
        self._end([self._api, self._worker], grace, unless=lambda: self._stop_requests > 1)
        if self._worker_name:
            with suppress(RedisError):
                self._ledger.retire(self._worker_name, crashed=False)
        self._end([self._broker], _STOP_SECONDS)
        if self._embedded:
            self._embedded.clean_up()

    @staticmethod
    def _end(parts: list[Part], seconds: float, unless: Callable[[], bool] = lambda: False) -> None:
        deadline = time.monotonic() + seconds
        for part in parts:
            part.ask_to_stop()
        while any(part.running for part in parts) and time.monotonic() < deadline and not unless():
            time.sleep(_ROUND_SECONDS)
        for part in parts:
            part.kill()

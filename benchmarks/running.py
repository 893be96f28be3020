"""Real Earmark processes on loopback, for the benchmarks and the tests to start, stop and kill."""

import os
import random
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Self, TypeVar
from urllib.parse import quote

import httpx
import psutil
from redis import Redis, RedisError

EARMARK = (sys.executable, "-m", "earmark")
START_SECONDS = 280  # with an empty cache, a worker first compiles everything
_PORTS = random.SystemRandom().sample(range(12_000, 32_000), 5000)

_Found = TypeVar("_Found")


def free_port() -> int:
    """Return a port that the system gives to no client meanwhile, nor while its server restarts."""
    while True:
        port = _PORTS.pop()
        with suppress(OSError), socket.create_server(("127.0.0.1", port)):
            return port


def wait_for(find: Callable[[], _Found | None], what: str, seconds: float = 60) -> _Found:
    """Call `find` until it returns something true, and return that."""
    deadline = time.monotonic() + seconds
    while not (found := find()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"waited {seconds} s for {what}")
        time.sleep(0.02)
    return found


def is_alive(process: psutil.Process) -> bool:
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def connect(url: str, key: str | None = None) -> httpx.Client:
    """Return a client for a service on loopback, which needs no proxy and no certificates."""
    headers = {"Authorization": f"Bearer {key}"} if key else {}
    return httpx.Client(base_url=url, headers=headers, timeout=120, trust_env=False, verify=False)


def answers(url: str) -> bool:
    """Say whether a GET gives 200."""
    try:
        return httpx.get(url, trust_env=False, verify=False).status_code == 200
    except httpx.TransportError:
        return False


class Program:
    """A command with its output in a file. As a context manager, it is started and killed."""

    def __init__(self, command: Sequence[str], log: Path, env: Mapping[str, str] = {}) -> None:
        self.command = list(command)
        self.log = log
        self.env = dict(env)

    def start(self) -> None:
        self.log.parent.mkdir(parents=True, exist_ok=True)
        with self.log.open("ab") as output:
            self._first_byte = output.tell()
            self.process = subprocess.Popen(
                self.command,
                env=os.environ | self.env,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=subprocess.STDOUT,
            )

    def output(self) -> str:
        """Return what it has printed since it was last started."""
        return self.log.read_bytes()[self._first_byte :].decode(errors="replace")

    def wait_for_output(self, text: str) -> None:
        def printed() -> bool:
            if self.process.poll() is not None:
                raise RuntimeError(f"{self.command} ended:\n{self.output()}")
            return text in self.output()

        wait_for(printed, repr(text), START_SECONDS)

    def family(self) -> list[psutil.Process]:
        """Return the process and all its living descendants."""
        if self.process.poll() is not None:
            return []
        root = psutil.Process(self.process.pid)
        return [each for each in (root, *root.children(recursive=True)) if is_alive(each)]

    def stop(self, how: signal.Signals = signal.SIGTERM) -> int:
        """Signal the process alone, and return its exit status."""
        self.process.send_signal(how)
        return self.process.wait(60)

    def kill(self) -> None:
        """`kill -9` the process and all its descendants."""
        for process in self.family():
            with suppress(psutil.NoSuchProcess):
                process.kill()
        self.process.wait()

    def __enter__(self) -> Self:
        try:
            self.start()
        except BaseException:
            if hasattr(self, "process"):
                self.kill()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self.kill()


class RedisProgram(Program):
    """A broker. `start` returns once it answers at `url`."""

    url: str

    def start(self) -> None:
        super().start()
        wait_for(self._answers, "the broker")

    def _answers(self) -> bool:
        try:
            with Redis.from_url(self.url) as client:
                return bool(client.ping())
        except RedisError:
            return False


class RedisServer(RedisProgram):
    """The machine's `redis-server` on a free port."""

    def __init__(
        self,
        folder: Path,
        password: str | None = None,
        options: Sequence[str] = ("--appendonly", "yes", "--appendfsync", "always"),
    ) -> None:
        self.port = port = free_port()
        command = ["redis-server", "--bind", "127.0.0.1", "--port", str(port), "--dir", str(folder)]
        super().__init__(
            [*command, *options, "--requirepass", password or ""], folder / "redis.log"
        )
        login = f":{quote(password, safe='')}@" if password else ""
        self.url = f"redis://{login}127.0.0.1:{port}/0"


class Api(Program):
    """`earmark api`, with its own data folder. `start` returns once it answers."""

    def __init__(self, folder: Path, env: Mapping[str, str]) -> None:
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.data_dir = folder / "data"
        env = {"EARMARK_DATA_DIR": str(self.data_dir), **env}
        super().__init__([*EARMARK, "api", "--port", str(self.port)], folder / "api.log", env)

    def start(self) -> None:
        super().start()
        self.wait_for_output(self.url)
        wait_for(lambda: answers(f"{self.url}/health/live"), "the API")


class Service(Program):
    """`earmark serve`. `start` returns once it is ready, always on the same port and folder."""

    def __init__(self, folder: Path, env: Mapping[str, str], workers: int) -> None:
        port = free_port()
        env = {"EARMARK_DATA_DIR": str(folder / "service-data"), **env}
        command = [*EARMARK, "serve", "--port", str(port), "--workers", str(workers)]
        super().__init__(command, folder / "serve.log", env)
        self.url = f"http://127.0.0.1:{port}"
        self.data_dir = Path(env["EARMARK_DATA_DIR"])

    def launch(self) -> None:
        """Start it without waiting until it is ready."""
        super().start()

    def start(self) -> None:
        self.launch()
        self.wait_for_output(self.url)

    def part(self, name: str) -> psutil.Process | None:
        """Return the process of the "api", the "worker" or the "broker", if it is running."""
        for child in psutil.Process(self.process.pid).children():
            with suppress(psutil.Error):
                is_broker = child.name().endswith("-server")
                if is_alive(child) and (is_broker if name == "broker" else name in child.cmdline()):
                    return child
        return None

    def pool(self) -> list[psutil.Process]:
        """Return the worker's children, which run the analyses."""
        worker = self.part("worker")
        return [child for child in worker.children() if is_alive(child)] if worker else []


@contextmanager
def running_service(
    folder: Path, env: Mapping[str, str] | None = None, workers: int = 1
) -> Iterator[Service]:
    """Run `earmark serve` on a free port, with its data and its log in `folder`."""
    with Service(folder, env or {}, workers) as service:
        yield service
        service.stop()

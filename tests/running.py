"""Real services for the tests. The benchmarks start theirs in the same way."""

import shutil

import pytest

from benchmarks.running import (
    EARMARK,
    Api,
    Program,
    RedisProgram,
    RedisServer,
    connect,
    running_service,
)
from earmark.workers.broker.embedded import EmbeddedBroker

__all__ = ["Api", "EmbeddedRedis", "SystemRedis", "Worker", "connect", "running_service"]


class Worker(Program):
    """`earmark worker` with one child and its own data folder. It warms up in the background."""

    def __init__(self, folder, env):
        self.data_dir = folder / "data"
        env = {"EARMARK_DATA_DIR": str(self.data_dir), **env}
        super().__init__([*EARMARK, "worker", "--workers", "1"], folder / "worker.log", env)

    def wait_until_warm(self):
        self.wait_for_output("ready to run")


class EmbeddedRedis(RedisProgram):
    """The embedded broker by itself."""

    def __init__(self, folder):
        self.embedded = EmbeddedBroker(folder)
        super().__init__([*self.embedded.command(), "--dir", str(folder)], self.embedded.log)
        self.url = self.embedded.url

    def __exit__(self, *_):
        super().__exit__()
        self.embedded.clean_up()


class SystemRedis(RedisServer):
    """The machine's `redis-server`. Skips the test where there is none."""

    def start(self):
        if not shutil.which("redis-server"):
            pytest.skip("redis-server is not installed")
        super().start()

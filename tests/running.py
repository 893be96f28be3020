"""Real services for the tests. The benchmarks start theirs in the same way."""

import shutil
import socket
from contextlib import suppress

import pytest

from benchmarks.running import (
    EARMARK,
    Api,
    Program,
    RedisProgram,
    RedisServer,
    connect,
    running_service,
    wait_for,
)
from earmark.workers.broker.embedded import EmbeddedBroker

__all__ = ["Api", "EmbeddedRedis", "SystemRedis", "Worker", "connect", "running_service"]


def require(program):
    """Return a program's path, or skip the test."""
    if not (path := shutil.which(program) or shutil.which(program, path="/usr/sbin")):
        pytest.skip(f"{program} is not installed")
    return path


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
        require("redis-server")
        super().start()


class Nginx(Program):
    """nginx with its defaults and some `server` blocks. `start` returns once `port` is open."""

    def __init__(self, folder, servers, port):
        kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
        temporary = "".join(f"{kind}_temp_path {kind};" for kind in kinds)
        (folder / "nginx.conf").write_text(
            "daemon off; master_process off; pid nginx.pid; events {}\n"
            f"http {{ access_log off; {temporary}\n{servers}\n}}"
        )
        command = [require("nginx"), "-p", str(folder), "-c", "nginx.conf", "-e", "stderr"]
        super().__init__(command, folder / "nginx.log")
        self.port = port

    def start(self):
        super().start()
        wait_for(self._listens, "nginx")

    def _listens(self):
        with suppress(OSError), socket.create_connection(("127.0.0.1", self.port)):
            return True
        return False

"""What surrounds a deployment, on loopback: S3, a network that fails, and a webhook's receiver."""

import base64
import json
import socket
import ssl
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any, NamedTuple, Self

from botocore.config import Config
from botocore.exceptions import BotoCoreError, ClientError
from botocore.session import Session

from benchmarks.running import Program, free_port, wait_for

WEBHOOK_SECRET = "whsec_" + base64.b64encode(b"a key for loopback, and nothing else").decode()


class S3Server(Program):
    """A server with the bucket `audio`. `start` returns once that takes objects."""

    KEY = "dummy"  # its id and its secret

    def __init__(self, command: list[str], port: int, folder: Path) -> None:
        self.port = port
        self._folder = folder
        super().__init__(command, folder / "s3.log")

    def start(self) -> None:
        super().start()
        self.wait_until_writable()

    def wait_until_writable(self) -> None:
        """Call it again before writes that must be prompt: SeaweedFS pauses after its first."""
        wait_for(self._takes_objects, "the S3 server", 120)

    def _takes_objects(self) -> bool:
        try:
            socket.create_connection(("127.0.0.1", self.port)).close()
            with suppress(ClientError):  # an earlier try has made it
                self.client.create_bucket(Bucket="audio")
            self.client.put_object(Bucket="audio", Key="first", Body=b"first")
            self.client.delete_object(Bucket="audio", Key="first")
        except (OSError, BotoCoreError, ClientError):
            return False
        return True

    @cached_property
    def client(self) -> Any:
        session = Session()
        session.set_credentials(self.KEY, self.KEY)
        address = f"http://127.0.0.1:{self.port}"
        return session.create_client(
            "s3", "us-east-1", endpoint_url=address, config=Config(proxies={})
        )

    def keys(self, prefix: str = "") -> list[str]:
        reply = self.client.list_objects_v2(Bucket="audio", Prefix=prefix)
        return [each["Key"] for each in reply.get("Contents", ())]

    def variables(self, port: int | None = None) -> dict[str, str]:
        """Return the variables that lead S3 clients here, or to a relay's `port`."""
        return {
            "AWS_ENDPOINT_URL": f"http://127.0.0.1:{port or self.port}",
            "AWS_ACCESS_KEY_ID": self.KEY,
            "AWS_SECRET_ACCESS_KEY": self.KEY,
            "AWS_DEFAULT_REGION": "us-east-1",
            "AWS_EC2_METADATA_DISABLED": "true",
            "AWS_CONFIG_FILE": str(self._folder / "none"),
            "AWS_SHARED_CREDENTIALS_FILE": str(self._folder / "none"),
            "NO_PROXY": "127.0.0.1",
        }


class Moto(S3Server):
    """moto's imitation of Amazon's S3, which checks no credentials."""

    def __init__(self, folder: Path) -> None:
        port = free_port()
        command = [sys.executable, "-m", "moto.server", "-H", "127.0.0.1", "-p", str(port)]
        super().__init__(command, port, folder)


class SeaweedFS(S3Server):
    """A real compatible store: `weed`, which must be on PATH."""

    def __init__(self, folder: Path) -> None:
        credentials = [{"accessKey": self.KEY, "secretKey": self.KEY}]
        identities = [{"name": self.KEY, "credentials": credentials, "actions": ["Admin"]}]
        (data := folder / "seaweedfs").mkdir(parents=True)
        (data / "users.json").write_text(json.dumps({"identities": identities}))
        parts = ("master", "volume", "filer", "s3")
        ports = {f"{part}.port{kind}": free_port() for part in parts for kind in ("", ".grpc")}
        options = {
            **ports,
            "ip": "127.0.0.1",
            "dir": data,
            "s3.config": data / "users.json",
            "s3.port.iceberg": 0,
            "s3.localSocket": data / "s3.sock",
            "filer.localSocket": data / "filer.sock",
            "master.telemetry": "false",
            "master.peers": "none",  # so there is no election to wait for
            "master.volumeSizeLimitMB": 256,
            "volume.max": 64,
            "volume.minFreeSpace": "64MiB",
        }
        command = ["weed", "-logtostderr", "server", "-s3"]
        command += [f"-{name}={value}" for name, value in options.items()]
        super().__init__(command, ports["s3.port"], folder)
        self.env["WEED_MASTER_VOLUME_GROWTH_COPY_1"] = "1"  # one volume a bucket, not seven


class _Link:
    def __init__(self, *ends: socket.socket, silent: bool) -> None:
        self.ends = ends
        self.silent = silent

    def close(self) -> None:
        for end in self.ends:
            with suppress(OSError):
                end.shutdown(socket.SHUT_RDWR)


class Relay:
    """Forwards TCP from `port` to `target`, both on loopback, and fails as networks do.

    Setting `target` is a failover: open connections stay with the old server.
    """

    def __init__(self, target: int) -> None:
        self.target = target
        self._listener = socket.create_server(("127.0.0.1", 0), backlog=512)
        self.port = int(self._listener.getsockname()[1])
        self._links: set[_Link] = set()
        self._cut = self._frozen = False

    def cut(self) -> None:
        """Close every connection, and each new one at once."""
        self._cut = True
        for link in self._links.copy():
            link.close()

    def freeze(self) -> None:
        """Keep every connection open, new ones too, and pass nothing on."""
        self._frozen = True
        self.half_open()

    def half_open(self) -> None:
        """Pass nothing more on the connections that are open. New ones work."""
        for link in self._links.copy():
            link.silent = True

    def mend(self) -> None:
        self._cut = self._frozen = False
        for link in self._links.copy():
            if link.silent:
                link.close()

    def _accept(self) -> None:
        with suppress(OSError):
            while True:
                _in_background(self._serve, self._listener.accept()[0])

    def _serve(self, client: socket.socket) -> None:
        with client, suppress(OSError):
            if self._cut:
                return
            with socket.create_connection(("127.0.0.1", self.target)) as server:
                link = _Link(client, server, silent=self._frozen)
                self._links.add(link)
                back = _in_background(self._pump, link, server, client)
                self._pump(link, client, server)
                back.join()
                self._links.discard(link)

    @staticmethod
    def _pump(link: _Link, source: socket.socket, sink: socket.socket) -> None:
        with suppress(OSError):
            sink.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            while data := source.recv(2**18):
                if not link.silent:
                    sink.sendall(data)
        if not link.silent:
            link.close()

    def __enter__(self) -> Self:
        _in_background(self._accept)
        return self

    def __exit__(self, *_: object) -> None:
        self.cut()
        with self._listener, suppress(OSError):
            self._listener.shutdown(socket.SHUT_RDWR)


class Call(NamedTuple):
    """A request that a `Receiver` got."""

    path: str
    headers: dict[str, str]
    body: bytes


class Receiver:
    """Takes webhooks. `answer` returns each call's status and headers, and may block."""

    def __init__(self, tls: ssl.SSLContext | None = None) -> None:
        self.calls: list[Call] = []
        self.answer: Callable[[Call], tuple[int, dict[str, str]]] = lambda _: (200, {})
        receiver = self

        class Handler(BaseHTTPRequestHandler):
            protocol_version = "HTTP/1.1"

            def do_POST(self) -> None:
                size = int(self.headers["Content-Length"])
                call = Call(self.path, dict(self.headers), self.rfile.read(size))
                if len(call.body) == size:  # else its sender was killed
                    receiver.calls.append(call)
                    status, headers = receiver.answer(call)
                    self.send_response(status)
                    for name, value in {"Content-Length": "0", **headers}.items():
                        self.send_header(name, value)
                    self.end_headers()

            do_PUT = do_POST

            def handle(self) -> None:
                with suppress(ConnectionError):
                    super().handle()

            def log_message(self, *_: object) -> None:
                pass

        class Server(ThreadingHTTPServer):
            request_queue_size = 128

        self._server = Server(("127.0.0.1", 0), Handler)
        if tls:
            self._server.socket = tls.wrap_socket(self._server.socket, server_side=True)
        self.port = self._server.server_port
        self.url = f"{'https' if tls else 'http'}://127.0.0.1:{self.port}"

    def __enter__(self) -> Self:
        _in_background(self._server.serve_forever, 0.05)
        return self

    def __exit__(self, *_: object) -> None:
        self._server.shutdown()
        self._server.server_close()


def _in_background(work: Callable[..., object], *arguments: object) -> threading.Thread:
    thread = threading.Thread(target=work, args=arguments, daemon=True)
    thread.start()
    return thread

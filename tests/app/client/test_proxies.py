"""The proxy variables, for `--server` and for the networks' download. All is on loopback."""

import os
import socket
import socketserver
import threading
import zipfile
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import httpx
import pytest

from benchmarks.neighbours import Relay
from benchmarks.running import free_port
from earmark.app.client.errors import ServiceError
from earmark.app.client.service import open_service
from earmark.models.http import proxy_for
from earmark.models.networks import NETWORKS
from earmark.models.networks._download import DownloadError, from_address, from_package_index
from tests.running import Nginx

CLUSTER = "localhost, .svc,[::1],fd00::/8,10.0.0.0/8,*.corp.example,inner.example:8080,::,[,/"
WHEEL = "tiny-1.0-py3-none-any.whl"


@pytest.fixture(autouse=True)
def _no_settings(monkeypatch):
    for name in list(os.environ):
        if name.lower().endswith("_proxy") or name.startswith(("PIP_", "UV_")):
            monkeypatch.delenv(name)


def serving(server):
    threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
    with server:
        yield server
        server.shutdown()


@pytest.fixture(scope="module")
def origin(tmp_path_factory):
    """Serves an empty list of models and a wheel."""
    folder = tmp_path_factory.mktemp("origin")
    (folder / "models").write_text("[]")
    with zipfile.ZipFile(folder / WHEEL, "w") as wheel:
        wheel.writestr(
            "tiny-1.0.dist-info/METADATA", "Metadata-Version: 2.1\nName: tiny\nVersion: 1.0\n"
        )
        wheel.writestr("tiny-1.0.dist-info/WHEEL", "Wheel-Version: 1.0\nTag: py3-none-any\n")
    handler = partial(SimpleHTTPRequestHandler, directory=folder)
    for server in serving(ThreadingHTTPServer(("127.0.0.1", 0), handler)):
        server.url = f"http://127.0.0.1:{server.server_port}"
        yield server


class Socks(socketserver.StreamRequestHandler):
    """RFC 1928 without passwords. Whatever is asked for, it leads to the origin."""

    rbufsize = 0

    def handle(self):
        self.rfile.read(self.rfile.read(2)[1])
        self.wfile.write(b"\5\0")
        self.server.asked.append(self.rfile.read(512))
        self.wfile.write(b"\5\0\0\1" + bytes(6))
        self.server.relay._serve(self.request)


@pytest.fixture
def socks(origin):
    with Relay(origin.server_port) as relay:
        server = socketserver.ThreadingTCPServer(("127.0.0.1", 0), Socks)
        server.relay, server.asked, server.daemon_threads = relay, [], True
        server.address = f"127.0.0.1:{server.server_address[1]}"
        yield from serving(server)


def use_both_doors(url):
    with open_service(url) as service:
        assert service.cards() == []
    assert from_address(NETWORKS["yamnet"], f"{url}/models") == b"[]"


@pytest.mark.parametrize(
    ("address", "direct"),
    [
        ("http://[::1]:8000", True),
        ("http://[fd12::7]", True),
        ("http://[fe80::1]", False),
        ("http://10.2.3.4", True),
        ("http://11.2.3.4", False),
        ("http://earmark.music.svc", True),
        ("http://notsvc", False),
        ("http://A.Corp.Example.", True),
        ("http://inner.example:8080", True),
        ("http://inner.example", False),
    ],
)
def test_no_proxy_takes_names_ports_addresses_and_ranges(monkeypatch, origin, address, direct):
    monkeypatch.setenv("HTTP_PROXY", origin.url)
    monkeypatch.setenv("NO_PROXY", CLUSTER)
    assert (proxy_for(httpx.URL(address)) is None) == direct  # nothing is sent


@pytest.mark.parametrize("scheme", ["socks", "socks4", "http"])
def test_a_proxy_that_does_not_apply_is_no_obstacle(monkeypatch, origin, socks, scheme):
    monkeypatch.setenv("ALL_PROXY", f"{scheme}://{socks.address}")
    monkeypatch.setenv("NO_PROXY", f"{CLUSTER},127.0.0.0/8")
    use_both_doors(origin.url)
    assert socks.asked == []


@pytest.mark.parametrize("scheme", ["socks", "socks5", "socks5h"])
def test_a_socks_proxy_is_used(monkeypatch, origin, socks, scheme):
    monkeypatch.setenv("ALL_PROXY", f"{scheme}://{socks.address}")
    monkeypatch.setenv("NO_PROXY", CLUSTER)
    use_both_doors(origin.url)
    assert len(socks.asked) == 2


def test_an_http_proxy_is_used(monkeypatch, origin, tmp_path):
    port = free_port()
    server = f"server {{ listen 127.0.0.1:{port}; location / {{ proxy_pass {origin.url}; }} }}"
    monkeypatch.setenv("http_proxy", f"127.0.0.1:{port}")
    monkeypatch.setenv("NO_PROXY", CLUSTER)
    with Nginx(tmp_path, server, port), socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        use_both_doors(f"http://127.0.0.1:{closed.getsockname()[1]}")


def test_pip_goes_through_a_socks_proxy_too(monkeypatch, origin, socks):
    settings = {
        "CONFIG_FILE": os.devnull,
        "NO_INDEX": "1",
        "FIND_LINKS": origin.url,
        "NO_CACHE_DIR": "1",
    }
    for name, value in settings.items():
        monkeypatch.setenv(f"PIP_{name}", value)
    monkeypatch.setenv("ALL_PROXY", f"socks://{socks.address}")
    monkeypatch.setenv("NO_PROXY", CLUSTER)
    assert b"Name: tiny" in from_package_index("tiny==1.0")
    assert socks.asked


@pytest.mark.parametrize(
    "proxy",
    [
        "socks4://me:hunter2@127.0.0.1:{closed}",
        "http://me:hunter2@127.0.0.1:port",
        "http://me:hunter2@127.0.0.1:{closed}",
        "socks5://me:hunter2@127.0.0.1:{closed}",
        "socks5://me:hunter2@127.0.0.1:{hanging_up}",
    ],
)
def test_a_proxy_that_cannot_be_used_is_named_without_its_password(monkeypatch, origin, proxy):
    monkeypatch.setattr("earmark.app.client.service.RETRY_SECONDS", 0)
    with Relay(origin.server_port) as relay, socket.socket() as closed:
        relay.cut()
        closed.bind(("127.0.0.1", 0))
        monkeypatch.setenv(
            "ALL_PROXY", proxy.format(closed=closed.getsockname()[1], hanging_up=relay.port)
        )
        with (
            open_service(origin.url) as service,
            pytest.raises(ServiceError, match="ALL_PROXY") as one,
        ):
            service.cards()
        with pytest.raises(DownloadError, match="ALL_PROXY") as other:
            from_address(NETWORKS["yamnet"], origin.url)
    assert "hunter2" not in f"{one.value} {other.value}"

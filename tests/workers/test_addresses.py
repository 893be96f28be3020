"""An EARMARK_REDIS_URL that can never work is refused with its real cause."""

import shutil

import pytest
import trustme
from pydantic import ValidationError

from benchmarks.running import Program, free_port
from earmark.models.errors import EarmarkError
from earmark.workers.preflight import check_setup, check_worker
from earmark.workers.settings import Settings
from tests.running import Api, connect

pytestmark = pytest.mark.skipif(
    not shutil.which("redis-server"), reason="redis-server is not installed"
)


def redis_server(folder, *options):
    (folder / "redis.conf").write_text("bind 127.0.0.1\nsave ''\n")
    command = ["redis-server", folder / "redis.conf", "--dir", folder, *options]
    return Program(list(map(str, command)), folder / "redis.log")


def with_tls(folder, plain, secure):
    authority = trustme.CA()
    authority.cert_pem.write_to_path(folder / "ca.pem")
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(
        pem := folder / "server.pem"
    )
    files = ["--tls-cert-file", pem, "--tls-key-file", pem, "--tls-auth-clients", "no"]
    return redis_server(folder, "--port", plain, "--tls-port", secure, *files)


@pytest.fixture(scope="module")
def places(tmp_path_factory):
    folder, plain, secure = tmp_path_factory.mktemp("tls"), free_port(), free_port()
    with with_tls(folder, plain, secure) as server:
        server.wait_for_output("Ready to accept")
        yield {"plain": plain, "secure": secure, "ca": folder / "ca.pem"}


@pytest.mark.parametrize(
    ("url", "cause"),
    [
        ("redis://127.0.0.1:{secure}", "expects TLS.*rediss://"),
        ("rediss://127.0.0.1:{plain}", "does not use TLS.*redis://"),
        ("rediss://127.0.0.1:{secure}", "certificate is not accepted.*ssl_ca_certs"),
    ],
)
def test_a_tls_mismatch_is_named(places, monkeypatch, url, cause):
    monkeypatch.setattr("earmark.workers.queue.ledger.BROKER_TIMEOUT", 1)
    for check in (check_setup, check_worker):
        with pytest.raises(EarmarkError, match=cause):
            check(Settings(redis_url=url.format(**places)))


def test_the_named_cure_works_and_a_broker_that_is_down_is_only_waited_for(places):
    for url in (
        "rediss://127.0.0.1:{secure}?ssl_ca_certs={ca}",
        f"redis://127.0.0.1:{free_port()}",
    ):
        settings = Settings(redis_url=url.format(**places))
        check_setup(settings)
        with pytest.raises(EarmarkError, match="No worker" if "ssl" in url else "does not answer"):
            check_worker(settings)


def test_readiness_names_the_mismatch_of_a_broker_that_came_up_later(tmp_path):
    port = free_port()
    env = {"EARMARK_REDIS_URL": f"redis://127.0.0.1:{port}"}
    with (
        Api(tmp_path, env) as api,
        with_tls(tmp_path, 0, port) as server,
        connect(api.url) as client,
    ):
        server.wait_for_output("Ready to accept")
        assert "expects TLS" in client.get("/health/ready").json()["detail"]


@pytest.mark.parametrize("database", [0, 1])
def test_a_sentinel_is_named(tmp_path, database):
    port = free_port()
    with redis_server(tmp_path, "--port", port, "--sentinel") as sentinel:
        sentinel.wait_for_output("Sentinel ID")
        with pytest.raises(EarmarkError, match="Sentinel is not supported"):
            check_setup(Settings(redis_url=f"redis://127.0.0.1:{port}/{database}"))


@pytest.mark.parametrize("scheme", ["sentinel", "redis+sentinel", "rediss+sentinel"])
def test_a_sentinels_address_is_named(scheme):
    with pytest.raises(ValidationError, match="Sentinel is not supported"):
        Settings(redis_url=f"{scheme}://localhost:26379/primary")

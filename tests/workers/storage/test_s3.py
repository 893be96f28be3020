"""Buckets on SeaweedFS, which checks credentials as S3 does, and on moto."""

import json
import sys

import pytest

from benchmarks.neighbours import Moto, Receiver, SeaweedFS
from benchmarks.running import wait_for
from earmark.models.errors import EarmarkError
from earmark.workers.settings import Settings
from earmark.workers.storage.buckets import S3Bucket
from earmark.workers.storage.s3_clients import clients
from earmark.workers.storage.sources import Sources
from earmark.workers.storage.uploads import BucketStore, IncomingUpload, open_store
from tests.running import Api, EmbeddedRedis, connect, require

JOB = "0" * 32


@pytest.fixture(scope="module")
def seaweedfs(tmp_path_factory):
    require("weed")
    with SeaweedFS(tmp_path_factory.mktemp("seaweedfs")) as running:
        yield running


@pytest.fixture(scope="module")
def moto(tmp_path_factory):
    with Moto(tmp_path_factory.mktemp("moto")) as running:
        yield running


@pytest.fixture
def use(monkeypatch):
    """Leads this process's S3 clients to a server. A variable that is None is unset."""

    def lead(server, **changes):
        for name, value in (server.variables() | changes).items():
            monkeypatch.delenv(name, False) if value is None else monkeypatch.setenv(name, value)
        clients.forget()

    yield lead
    clients.forget()


@pytest.fixture(params=["seaweedfs", "moto"])
def server(request, use):
    use(server := request.getfixturevalue(request.param))
    return server


def upload(store, content=b"audio", job_id=JOB):
    IncomingUpload(store, job_id).finish(content)


def test_a_source_that_is_missing_or_empty_is_the_callers_affair(server):
    sources = Sources(Settings(source_prefixes="s3://audio"))
    with pytest.raises(EarmarkError, match="no such object"):
        sources.digest("s3://audio/missing.mp3")
    server.client.put_object(Bucket="audio", Key="empty.mp3", Body=b"")
    assert sources.digest("s3://audio/empty.mp3")
    sources.probe()


@pytest.mark.parametrize(
    ("bucket", "changes", "cause"),
    [
        ("absent", {}, "the bucket does not exist"),
        ("audio", {"AWS_SECRET_ACCESS_KEY": "wrong"}, "credentials are refused"),
        ("audio", {"AWS_ACCESS_KEY_ID": "unknown"}, "credentials are refused"),
        ("audio", {"AWS_ACCESS_KEY_ID": None, "AWS_SECRET_ACCESS_KEY": None}, "no S3 credentials"),
    ],
)
def test_the_operators_faults_are_outages_with_a_cause(
    seaweedfs, use, tmp_path, bucket, changes, cause
):
    use(seaweedfs, **changes)
    sources = Sources(Settings(source_prefixes=f"s3://{bucket}", data_dir=tmp_path))
    store, song = BucketStore(f"s3://{bucket}", tmp_path), f"s3://{bucket}/song.mp3"
    for call in (
        lambda: sources.digest(song),
        sources.fetch(song).__enter__,
        sources.probe,
        store.probe,
        *[lambda: upload(store)] * (bucket == "audio"),  # SeaweedFS makes a missing bucket
    ):
        with pytest.raises(OSError, match=cause):
            call()


def write_credentials(file, secret):
    file.write_text(f"[default]\naws_access_key_id = dummy\naws_secret_access_key = {secret}\n")
    unset = dict.fromkeys(("AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY"))
    return unset | {"AWS_SHARED_CREDENTIALS_FILE": str(file)}


def test_the_api_answers_503_names_the_cause_and_recovers(seaweedfs, tmp_path):
    env = seaweedfs.variables() | write_credentials(tmp_path / "credentials", "revoked")
    env = {name: value or "" for name, value in env.items()}

    def said(response):
        assert (response.status_code, response.json()["code"]) == (503, "unavailable")
        return response.json()["detail"]

    with EmbeddedRedis(tmp_path / "broker") as broker:
        env |= {"EARMARK_REDIS_URL": broker.url, "EARMARK_SOURCE_PREFIXES": "s3://later/music"}
        with Api(tmp_path, env) as api, connect(api.url) as client:
            query = {"source": "s3://later/music/song.mp3", "wait": 0}
            for cause in ("credentials are refused", "the bucket does not exist"):
                assert cause in said(client.post("/classify", params=query))
                assert cause in said(client.get("/health/ready"))
                assert cause in api.output()
                write_credentials(tmp_path / "credentials", seaweedfs.KEY)
            seaweedfs.client.create_bucket(Bucket="later")
            seaweedfs.client.put_object(Bucket="later", Key="music/song.mp3", Body=b"")
            assert client.post("/classify", params=query).status_code == 202
            wait_for(lambda: "No worker" in said(client.get("/health/ready")), "the bucket")


@pytest.fixture
def sent(moto, use, tmp_path):
    """Returns the headers with which a file is stored under some variables."""

    def put(**changes):
        (tmp_path / "file").write_bytes(b"audio")
        with Receiver() as store:
            use(moto, AWS_ENDPOINT_URL=store.url, **changes)
            S3Bucket("audio", 10).put("key", tmp_path / "file")
        return {name.lower(): value for name, value in store.calls[0].headers.items()}

    return put


def test_checksums_are_sent_only_if_the_operator_asks(sent, tmp_path):
    (tmp_path / "config").write_text("[default]\nrequest_checksum_calculation = when_supported\n")
    assert not [name for name in sent() if "checksum" in name or "trailer" in name]
    assert "x-amz-checksum-crc32" in sent(AWS_CONFIG_FILE=str(tmp_path / "config"))
    assert "x-amz-checksum-crc32" in sent(AWS_REQUEST_CHECKSUM_CALCULATION="when_supported")


def test_either_variable_gives_the_region(sent):
    assert (
        "/eu-west-3/s3/" in sent(AWS_DEFAULT_REGION="eu-west-3", AWS_REGION=None)["authorization"]
    )
    assert "/eu-north-1/s3/" in sent(AWS_REGION="eu-north-1")["authorization"]


def test_another_protocol_works_through_fsspec_and_asks_for_it(tmp_path, monkeypatch):
    settings = Settings(upload_store="memory://uploads", data_dir=tmp_path)
    upload(store := open_store(settings))
    with store.fetch(JOB) as path:
        assert path.read_bytes() == b"audio"
    monkeypatch.setitem(sys.modules, "fsspec", None)
    with pytest.raises(EarmarkError, match=r"install `earmark\[fsspec\]`"):
        open_store(settings)


def test_rotated_credentials_are_read_without_a_failed_call(seaweedfs, use, tmp_path):
    seaweedfs.wait_until_writable()
    use(seaweedfs, **write_credentials(tmp_path / "credentials", "revoked"))
    store = BucketStore("s3://audio/rotated", tmp_path)
    clients.get(10)  # holds the old secret
    write_credentials(tmp_path / "credentials", seaweedfs.KEY)
    upload(store, b"the whole file")
    with store.fetch(JOB) as path:
        assert path.read_bytes() == b"the whole file"


@pytest.fixture
def versions(server):
    """Turns versioning on, and lists what is kept under a prefix."""
    server.wait_until_writable()
    server.client.put_bucket_versioning(
        Bucket="audio", VersioningConfiguration={"Status": "Enabled"}
    )

    def kept(prefix):
        reply = server.client.list_object_versions(Bucket="audio", Prefix=prefix)
        return sorted(
            each["Key"] for kind in ("Versions", "DeleteMarkers") for each in reply.get(kind, ())
        )

    return kept


def test_a_versioned_bucket_keeps_nothing_of_an_upload(server, versions, tmp_path):
    store = BucketStore("s3://audio/uploads", tmp_path)
    neighbour = f"uploads/{JOB}.upload.bak"
    server.client.put_object(Bucket="audio", Key=neighbour, Body=b"another's")
    for _ in range(2):  # as after a lost reply
        upload(store)
    assert len(versions("uploads/")) == 3
    for _ in range(2):  # as by the API and by a worker
        store.delete(JOB)
        assert versions("uploads/") == [neighbour]


def test_the_sweep_erases_the_uploads_that_the_last_release_only_hid(server, versions, tmp_path):
    store = BucketStore("s3://audio/earlier", tmp_path)
    for key in (f"earlier/{JOB}.upload", "earlier/notes.txt"):
        server.client.put_object(Bucket="audio", Key=key, Body=b"hidden")
        server.client.delete_object(Bucket="audio", Key=key)
    upload(store, job_id="1" * 32)
    assert store.erase_hidden() == 1
    assert versions("earlier/") == [f"earlier/{'1' * 32}.upload", *2 * ["earlier/notes.txt"]]


def test_without_the_permission_for_versions_the_log_names_it(seaweedfs, use, tmp_path, caplog):
    s3, allowed = seaweedfs.client, {"Status": "Enabled"}
    s3.put_bucket_versioning(Bucket="audio", VersioningConfiguration=allowed)
    denial = {"Effect": "Deny", "Principal": "*", "Action": "s3:DeleteObjectVersion"}
    statement = denial | {"Resource": ["arn:aws:s3:::audio", "arn:aws:s3:::audio/*"]}
    seaweedfs.wait_until_writable()
    use(seaweedfs)
    store = BucketStore("s3://audio/denied", tmp_path)
    s3.put_bucket_policy(
        Bucket="audio", Policy=json.dumps({"Version": "2012-10-17", "Statement": [statement]})
    )
    try:
        wait_for(
            lambda: upload(store) or store.delete(JOB) or "s3:DeleteObjectVersion" in caplog.text,
            "the warning",
            20,
        )
    finally:
        s3.delete_bucket_policy(Bucket="audio")
    assert seaweedfs.keys("denied/") == []

"""The allow-lists, as pure parsing: nothing here opens a connection."""

from pathlib import Path

import pytest

from earmark.workers.storage.prefixes import (
    BucketAddress,
    may_call,
    parse_source,
    parse_web_address,
)

PREFIXES = ["https://hooks.example/team/", "http://inner.example:8080"]


@pytest.mark.parametrize(
    "address",
    [
        "https://hooks.example/team",
        "https://hooks.example/team/done?token=a/../b",
        "HTTPS://Hooks.Example:443/team/done",
        "https://hooks.example/other/../team/done",
        "http://inner.example:8080/anything",
    ],
)
def test_an_address_under_a_prefix_may_be_called(address):
    assert may_call(parse_web_address(address), PREFIXES)


@pytest.mark.parametrize(
    "address",
    [
        "https://hooks.example/teammate",
        "https://hooks.example/Team",
        "https://hooks.example/team%2Fdone",
        "https://hooks.example/team/../admin",
        "https://hooks.example/?/team/",
        "https://hooks.example#/team/",
        "https://hooks.example.other.example/team/",
        "https://hooks.example:8443/team/",
        "http://hooks.example/team/",
        "http://inner.example:808/",
        "http://inner.example/",
        "https://other.example/https://hooks.example/team/",
    ],
)
def test_a_lookalike_may_not(address):
    assert not may_call(parse_web_address(address), PREFIXES)


@pytest.mark.parametrize(
    "address",
    [
        "http://inner.example:8080@other.example/",
        "https://hooks.example/team/%2e%2e/admin",
        "https://hooks.example/team/%252E%252E/admin",
        "https://hooks.example/team/..%2fadmin",
        "https://hooks.example/team/..;/admin",
        "https://hooks.example/team/..\\admin",
        "https://hooks.example/team/\r\nHost: other.example",
        "http://inner.example:99999/",
        "http://xn--a/",
        "ftp://hooks.example/team/",
        "//hooks.example/team/",
        "",
    ],
)
def test_an_ambiguous_address_is_refused(address):
    with pytest.raises(ValueError, match=r"^(is not|needs|may not)"):
        parse_web_address(address)


@pytest.mark.parametrize(
    ("address", "allowed"),
    [
        ("s3://music/in/a.mp3", True),
        ("S3://music/out/../in/./a.mp3", True),
        ("s3://music/in/../out/a.mp3", False),
        ("s3://music/inbox/a.mp3", False),
        ("s3://music-private/in/a.mp3", False),
    ],
)
def test_a_key_is_compared_by_segments(address, allowed):
    assert parse_source(address).is_under(parse_source("s3://music/in")) == allowed


def test_only_a_file_url_is_percent_decoded():
    assert parse_source("file:///a/b%20%E9.mp3") == Path("/a/b \udce9.mp3")
    assert parse_source("/a/b%20.mp3") == Path("/a/b%20.mp3")
    assert parse_source("s3://b/a%20#1?.mp3") == BucketAddress("b", "a%20#1?.mp3")


@pytest.mark.parametrize(
    "address", ["a.mp3", "http://h.example/a", "file://h/a", "/a\0", "s3:///a"]
)
def test_anything_else_is_no_source(address):
    with pytest.raises(ValueError, match="absolute path"):
        parse_source(address)

"""Runs the Compose file's commands and environment as local processes. No image is built."""

import json
import os
import re
import shlex
import shutil
import socket
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest
import yaml
from redis import Redis

from benchmarks.running import EARMARK, Program, answers, free_port, wait_for
from tests.running import SystemRedis, connect, require
from tests.service.conftest import documented_block, post

ROOT = Path(__file__).parents[2]
SERVICES = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
DOCKERFILE = (ROOT / "Dockerfile").read_text().replace("\\\n", " ")


def instruction(name):
    return re.findall(rf"^{name} (.*)", DOCKERFILE, re.MULTILINE)


def test_only_the_api_is_published_and_it_asks_for_a_key():
    assert [name for name, service in SERVICES.items() if "ports" in service] == ["api"]
    assert SERVICES["api"]["environment"]["EARMARK_API_KEYS"].startswith("${EARMARK_API_KEYS:?")
    assert "container_name" not in SERVICES["worker"], "a named container cannot be scaled"


def test_the_image_is_not_root_and_copies_only_what_is_there():
    assert instruction("USER") == ["earmark"]
    allowed = (ROOT / ".dockerignore").read_text().split()
    for copy in instruction("COPY"):
        for source in [] if copy.startswith("--from") else copy.split()[:-1]:
            assert (ROOT / source).exists() or source == "network[s]"
            assert f"!{re.sub(r'[][]', '', source)}" in allowed


def test_the_image_takes_a_network_from_the_folder_that_it_copies(tmp_path, real_data):
    [target] = [copy.split()[-1] for copy in instruction("COPY") if "network[s]" in copy]
    [pull] = [line for line in instruction("RUN") if "models pull" in line]
    shutil.copytree(real_data / "networks", tmp_path / target.strip("/"))
    pull = pull.replace("=/", f"={tmp_path}/").replace(
        "/opt/earmark/bin/earmark", shlex.join(EARMARK)
    )
    with socket.create_server(("127.0.0.1", 0)) as proxy:  # silent, so a download would fail
        env = {"https_proxy": f"127.0.0.1:{proxy.getsockname()[1]}", "no_proxy": ""}
        subprocess.run(f"{pull} yamnet", shell=True, check=True, env=os.environ | env)
    [kept] = [copy.split()[-2] for copy in instruction("COPY") if "--chown" in copy]
    assert list((tmp_path / kept.strip("/")).glob("yamnet*"))


@pytest.fixture
def compose(tmp_path):
    """Runs `docker compose config` on a copy of the file."""
    program = require("docker-compose")
    shutil.copy(ROOT / "docker-compose.yml", tmp_path)

    def configure(**exported):
        env = {"PATH": os.environ["PATH"], "HOME": str(tmp_path), **exported}
        command = [program, "config", "--format", "json"]
        return subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True)

    return configure


def test_the_documented_command_shows_its_key_and_env_reaches_both_services(compose, tmp_path):
    [making] = [
        line
        for line in documented_block("guides/operations.md", "bash").splitlines()
        if "openssl" in line
    ]
    assert making in (ROOT / "docker-compose.yml").read_text()
    shown = subprocess.check_output(making, shell=True, cwd=tmp_path, text=True)
    with (tmp_path / ".env").open("a") as settings:
        settings.write(
            "EARMARK_UPLOAD_STORE=s3://audio\nAWS_REGION=eu-north-1\nEARMARK_PORT=9000\n"
        )
    services = json.loads(compose().stdout)["services"]
    api, worker = (services[name]["environment"] for name in ("api", "worker"))
    assert re.fullmatch("[0-9a-f]{48}", api["EARMARK_API_KEYS"])
    assert api["EARMARK_API_KEYS"] in shown
    assert api == worker
    assert (api["EARMARK_UPLOAD_STORE"], api["AWS_REGION"]) == ("s3://audio", "eu-north-1")
    [port] = services["api"]["ports"]
    assert (port["published"], port["target"], api["EARMARK_PORT"]) == ("9000", 9000, "9000")


def test_without_env_an_exported_key_will_do_and_a_missing_one_is_named(compose):
    services = json.loads(compose(EARMARK_API_KEYS="exported").stdout)["services"]
    assert services["api"]["environment"]["EARMARK_API_KEYS"] == "exported"
    refused = compose()
    assert (refused.returncode, ".env" in refused.stderr) == (1, True)


def localise(name, folder, redis, port):
    """Return a service as a local program: volumes become folders, and hosts become loopback."""
    service = SERVICES[name]
    mounts = {
        target: folder / volume for volume, target in (v.split(":") for v in service["volumes"])
    }
    env = {"EARMARK_PORT": str(port), "EARMARK_WORKERS": "1"}
    for variable, value in service["environment"].items():
        value = re.sub(r"\$\{EARMARK_API_KEYS:\?.*\}", "compose-key", value)
        value = value.replace("${EARMARK_PORT:-8000}", str(port))
        env[variable] = str(mounts.get(value, value)).replace("redis://redis:6379/0", redis.url)
    assert env["EARMARK_REDIS_URL"] == redis.url
    assert Path(env["EARMARK_DATA_DIR"]).is_relative_to(folder)
    program, *arguments = (word.replace("0.0.0.0", "127.0.0.1") for word in service["command"])
    assert program == "earmark"
    return Program([*EARMARK, *arguments], folder / f"{name}.log", env)


def worker_health(worker):
    kind, program, *arguments = SERVICES["worker"]["healthcheck"]["test"]
    assert (kind, program) == ("CMD", "earmark")
    return subprocess.run([*EARMARK, *arguments], env=os.environ | worker.env).returncode


def test_the_services_classify_a_file_and_pass_the_health_check(tmp_path, clip):
    port = free_port()
    url = f"http://127.0.0.1:{port}"
    _, *check = json.loads(instruction("HEALTHCHECK")[0].partition("CMD")[2])

    def health():
        return subprocess.run([sys.executable, *check], env={"EARMARK_PORT": str(port)}).returncode

    redis = SystemRedis(tmp_path / "redis", options=SERVICES["redis"]["command"][1:])
    with ExitStack() as stack:
        stack.enter_context(redis)
        assert Redis.from_url(redis.url).config_get("append*")["appendonly"] == "yes"
        api = stack.enter_context(localise("api", tmp_path, redis, port))
        wait_for(lambda: answers(f"{url}/health/live"), "the API")
        worker = localise("worker", tmp_path, redis, port)
        assert (health(), worker_health(worker)) == (1, 1)
        stack.enter_context(worker)
        worker.wait_for_output("ready to run")
        assert (health(), worker_health(worker)) == (0, 0)
        with connect(url) as stranger, connect(url, "compose-key") as client:
            assert post(stranger, clip(0)).status_code == 401
            assert post(client, clip(0)).json()["status"] == "succeeded"
        assert (api.stop(), worker.stop()) == (0, 0)

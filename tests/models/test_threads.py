"""The real size of the thread pools, in processes that start with no variable set."""

import json
import os
import subprocess
import sys

import joblib
import pytest

from earmark.models.threads import ONE_THREAD, usable_cores

SCRIPT = """
import json, psutil, threadpoolctl
from earmark.models.threads import use_one_thread
{}
import numpy, scipy.linalg
sizes = [pool["num_threads"] for pool in threadpoolctl.threadpool_info()]
print(json.dumps([sizes, psutil.Process().num_threads()]))
"""


def pools_and_threads(first):
    plain = {name: value for name, value in os.environ.items() if name not in ONE_THREAD}
    command = [sys.executable, "-c", SCRIPT.format(first)]
    return json.loads(subprocess.check_output(command, env=plain))


@pytest.fixture(scope="module")
def unlimited():
    sizes, threads = pools_and_threads("")
    if max(sizes, default=1) == 1:
        pytest.skip("the pools have one thread here anyway")
    return sizes, threads


def test_pools_are_limited_whether_they_load_before_or_after(unlimited):
    sizes, _ = pools_and_threads("import numpy; use_one_thread()")
    assert sizes == [1] * len(unlimited[0])


def test_an_early_call_starts_no_thread_at_all(unlimited):
    sizes, threads = pools_and_threads("use_one_thread()")
    assert sizes == [1] * len(unlimited[0])
    assert threads <= unlimited[1] - sum(size - 1 for size in unlimited[0])


@pytest.mark.parametrize(
    ("files", "most"),
    [
        ({"cpu.max": "50000 100000\n"}, 1),
        ({"cpu.max": "max 100000\n"}, None),
        ({"cpu/cpu.cfs_quota_us": "100000\n", "cpu/cpu.cfs_period_us": "100000\n"}, 1),
        ({"cpu/cpu.cfs_quota_us": "-1\n", "cpu/cpu.cfs_period_us": "100000\n"}, None),
    ],
)
def test_a_containers_quota_bounds_the_cores(tmp_path, files, most):
    unbounded = usable_cores(tmp_path)
    (tmp_path / "cpu").mkdir()
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    assert usable_cores(tmp_path) == (most or unbounded)
    assert usable_cores() == joblib.cpu_count()

import importlib
import json
import os
import subprocess
import sys
import time
from contextlib import suppress

import numpy as np
import psutil
import pytest
import scipy.linalg
from threadpoolctl import threadpool_info

from benchmarks.running import is_alive, wait_for
from earmark.app.library.analysis.processes import Processes
from earmark.app.library.errors import RunError
from earmark.models.errors import EarmarkError
from earmark.models.threads import ONE_THREAD


def test_children_run_at_low_priority():
    with Processes() as processes:
        assert processes.call(os.nice, 0) == min(19, os.nice(0) + 10)


def test_a_childs_pools_have_one_thread_and_start_no_other(monkeypatch):
    for name in ONE_THREAD:
        monkeypatch.delenv(name, raising=False)
    with Processes() as processes:
        child = psutil.Process(processes.call(os.getpid))
        threads = child.num_threads()
        assert processes.call(scipy.linalg.det, np.eye(2)) == 1
        sizes = [pool["num_threads"] for pool in processes.call(threadpool_info)]
        assert (set(sizes), child.num_threads()) == ({1}, threads)
    assert not ONE_THREAD.keys() & os.environ.keys()  # beets and other hosts keep their own pools


FORKING = """
import json, os, signal, sys
from earmark.models.threads import use_one_thread
use_one_thread()
import numpy, threadpoolctl
from earmark.app.library.analysis.processes import CrashError, Processes

def look():
    sizes = {pool["num_threads"] for pool in threadpoolctl.threadpool_info()}
    return os.getpid(), os.nice(0), list(sizes)

processes = Processes(forks=3)
pid, niceness, sizes = processes.call(look)  # only a fork can find a function of this script
try:
    processes.call(signal.raise_signal, signal.SIGSEGV)
except CrashError as error:
    print(json.dumps([niceness, sizes, error.ending, processes.call(look)[0]]), flush=True)
os._exit(0)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks safely")
def test_forks_serve_as_other_children_do_and_end_with_their_parent():
    plain = {name: value for name, value in os.environ.items() if name not in ONE_THREAD}
    printed = subprocess.check_output([sys.executable, "-c", FORKING], env=plain)
    niceness, sizes, ending, last = json.loads(printed)
    assert (niceness, sizes, ending) == (min(19, os.nice(0) + 10), [1], "Segmentation fault")
    with suppress(psutil.NoSuchProcess):
        wait_for(lambda: not is_alive(psutil.Process(last)), "the fork to end")


def test_what_a_child_prints_is_not_taken_for_a_reply(tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text("print('Welcome', end='', flush=True)")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    with Processes() as processes:
        assert processes.call(os.write, 1, b"noise") == 5


@pytest.mark.parametrize(
    ("start", "cause"),
    [("os._exit(3)", "exit status 3"), ("os.kill(os.getpid(), 9)", "memory runs out")],
)
def test_a_child_that_cannot_start_stops_the_run(tmp_path, monkeypatch, start, cause):
    (tmp_path / "sitecustomize.py").write_text(f"import os; {start}")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    with Processes() as processes, pytest.raises(RunError, match=f"{cause}.* before it had opened"):
        processes.call(divmod, 7, 2)


def test_a_missing_package_stops_the_run_and_is_named():
    with Processes() as processes, pytest.raises(RunError, match="No module named 'absent'"):
        processes.call(importlib.import_module, "absent")


def test_a_hang_or_a_fault_costs_only_its_own_call():
    with Processes(time_limit=0.2) as processes, pytest.raises(EarmarkError) as hang:
        processes.call(time.sleep, 60)
    assert hang.value.code == "analysis_timed_out"
    with Processes() as processes:
        with pytest.raises(EarmarkError, match="ZeroDivisionError"):
            processes.call(divmod, 1, 0)
        assert processes.call(divmod, 7, 2) == (3, 1)

import os
import time

import pytest

from earmark.app.library.analysis.processes import Processes
from earmark.models.errors import EarmarkError


def test_children_run_at_low_priority_on_one_thread():
    with Processes() as processes:
        assert processes.call(os.nice, 0) == min(19, os.nice(0) + 10)
        assert processes.call(os.getenv, "OPENBLAS_NUM_THREADS") == "1"


def test_a_hang_or_a_fault_costs_only_its_own_call():
    with Processes(time_limit=0.2) as processes, pytest.raises(EarmarkError) as hang:
        processes.call(time.sleep, 60)
    assert hang.value.code == "analysis_timed_out"
    with Processes() as processes:
        with pytest.raises(EarmarkError, match="ZeroDivisionError"):
            processes.call(divmod, 1, 0)
        assert processes.call(divmod, 7, 2) == (3, 1)

"""`python -m earmark.models.training.shipped` is `python -m research.shipped`, in a checkout."""

import runpy
import sys
from importlib.util import find_spec

if __name__ == "__main__":
    if not find_spec("research"):
        sys.exit("The shipped models are built from a clone of Earmark: run `make models` there.")
    runpy.run_module("research.shipped", run_name="__main__", alter_sys=True)

"""Release 0.2's name for `python -m research.accuracy.tempo_key`."""

import runpy

if __name__ == "__main__":
    runpy.run_module("research.accuracy.tempo_key", run_name="__main__", alter_sys=True)

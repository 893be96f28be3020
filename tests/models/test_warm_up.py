"""What a worker loads before its first job."""

import subprocess
import sys

from tests.sounds import melody, write

WITHOUT_NUMBA = """
import sys
sys.modules["numba"] = None  # any import of it now fails
from earmark.models.analysis import analyse, warm_up
from earmark.models.options import ClassifyOptions
warm_up()
result = analyse(sys.argv[1], ClassifyOptions(tasks="all"))
print(result.genre.confidence > 0, [name for name in sys.modules if ".training" in name])
"""


def test_without_the_papers_kernels_or_training_code_the_defaults_still_answer(tmp_path):
    command = [sys.executable, "-c", WITHOUT_NUMBA, write(tmp_path / "a.wav", melody(3))]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert done.stdout == "True []\n"
    assert "matching_pursuit cannot run here" in done.stderr

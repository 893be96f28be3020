"""Fixtures for every test: private folders, and the real audio where it is at hand."""

import os
import signal
from pathlib import Path

import pytest

DATA = Path(os.environ.get("EARMARK_TEST_DATA", Path(__file__).parents[2] / "shared" / "data"))

# A shell's background job ignores Ctrl-C, and the programs that the tests interrupt would too.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session", autouse=True)
def _private_environment(tmp_path_factory):
    """Keep the developer's own settings and data out of the tests; share only the cache."""
    with pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.startswith("EARMARK_")]:
            if name != "EARMARK_CACHE_DIR":
                patch.delenv(name)
        patch.setenv("EARMARK_DATA_DIR", str(tmp_path_factory.mktemp("data")))
        patch.setenv("EARMARK_AUTO_PULL", "false")
        patch.setenv("AWS_EC2_METADATA_DISABLED", "true")
        yield


@pytest.fixture
def data_dir(tmp_path, monkeypatch):
    """An empty data folder for this test alone."""
    monkeypatch.setenv("EARMARK_DATA_DIR", str(tmp_path / "data"))
    return tmp_path / "data"


@pytest.fixture(scope="session")
def real_data():
    """The folder of real labelled audio, which is not part of the repository."""
    if not (DATA / "samples").is_dir():
        pytest.skip("no real audio: set EARMARK_TEST_DATA to the data folder")
    return DATA


@pytest.fixture(scope="session")
def network():
    """Skip unless the pretrained networks are installed, as `make test` arranges."""
    from earmark.models.networks import NETWORKS
    from earmark.models.networks.install import missing_networks
    from earmark.models.settings import AnalysisSettings

    if missing_networks(NETWORKS, AnalysisSettings()):
        pytest.skip("no pretrained network: run `earmark models pull`")


@pytest.fixture(scope="session")
def label_folders(tmp_path_factory):
    """Two labels that any recipe can tell apart, with eight clips each."""
    from tests.sounds import melody, write

    root = tmp_path_factory.mktemp("labelled")
    for label, timbre in {"Dull": (1.0, 2), "Bright Pluck": (12.0, 8)}.items():
        (root / label).mkdir()
        for seed in range(8):
            write(root / label / f"{seed}.wav", melody(3.2, 16000, seed, *timbre), 16000)
    return root

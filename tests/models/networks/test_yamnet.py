"""The trimmed YAMNet answers as Google's file does, and installs from a copy or a download."""

import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest

from earmark.models.audio.clip import Clip
from earmark.models.audio.recording import Recording
from earmark.models.networks import NETWORKS
from earmark.models.networks.install import ensure_networks
from earmark.models.networks.yamnet import NETWORK
from earmark.models.networks.yamnet.forward import WINDOW_SAMPLES, load_yamnet
from earmark.models.networks.yamnet.listening import listen
from earmark.models.settings import AnalysisSettings


@pytest.fixture(scope="module")
def settings(real_data, tmp_path_factory):
    """Settings whose empty cache got the network from a folder of network files."""
    cache = tmp_path_factory.mktemp("cache")
    found = AnalysisSettings(cache_dir=cache, network_files=real_data / "networks", auto_pull=False)
    assert ensure_networks(found, ["yamnet"])
    return found


def windows_of(path):
    samples = Recording(path).read(0, 5).at(16000)
    return list(samples[: 4 * WINDOW_SAMPLES].reshape(4, -1))


@pytest.mark.parametrize("name", ["speech", "solo-trumpet", "jazz"])
def test_scores_match_the_untouched_file(name, real_data, settings):
    from ai_edge_litert.interpreter import Interpreter

    original = Interpreter(model_path=str(real_data / "networks" / NETWORK.file_name))
    original.allocate_tensors()
    windows, expected = windows_of(real_data / "samples" / f"{name}.ogg"), []
    for window in windows:
        original.set_tensor(original.get_input_details()[0]["index"], window)
        original.invoke()
        expected.append(original.get_tensor(original.get_output_details()[0]["index"])[0])
    scores = 1 / (1 + np.exp(-load_yamnet(settings)(windows).logits))
    # One step of the 8-bit logits moves a score by up to 0.09.
    assert np.abs(scores - expected).max() < 0.1
    assert np.abs(scores - expected).mean() < 1e-3


def test_speech_is_heard_at_any_gain(real_data, settings):
    samples = Recording(real_data / "samples" / "speech.ogg").read(0, 6).at(16000)
    for gain in (1, 0.003):
        logits = listen(Clip(gain * samples, 16000), settings).logits
        assert [load_yamnet(settings).classes[best] for best in logits.argmax(1)] == ["Speech"] * 2


@pytest.mark.parametrize(("seconds", "patches"), [(0.1, 1), (1.5, 1), (4, 1), (10, 3)])
def test_each_patch_gets_one_row(seconds, patches, settings):
    noise = np.random.default_rng(0).normal(size=round(seconds * 16000))
    heard = listen(Clip(noise, 16000), settings)
    assert [rows.shape for rows in heard] == [(patches, 1536), (patches, 1024), (patches, 521)]


def test_threads_do_not_mix_up_their_windows(real_data, settings):
    network, windows = load_yamnet(settings), windows_of(real_data / "samples" / "jazz.ogg") * 5
    with ThreadPoolExecutor(4) as pool:
        apart = list(pool.map(lambda window: network([window]).logits[0], windows))
    np.testing.assert_array_equal(apart, network(windows).logits)


def test_loading_prints_nothing_and_leaves_standard_error_open(settings):
    program = (
        "import sys; from earmark.models.settings import AnalysisSettings as S;"
        "from earmark.models.networks.yamnet.forward import load_yamnet;"
        "load_yamnet(S(cache_dir=sys.argv[1])); print('open', file=sys.stderr)"
    )
    command = [sys.executable, "-c", program, settings.cache_dir]
    assert subprocess.run(command, capture_output=True, check=True).stderr == b"open\n"


def test_a_first_use_downloads_it(real_data, tmp_path, monkeypatch):
    handler = partial(SimpleHTTPRequestHandler, directory=real_data / "networks")
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        address = f"http://127.0.0.1:{server.server_port}/{NETWORK.file_name}"
        monkeypatch.setitem(NETWORKS, "yamnet", replace(NETWORK, addresses=(address,)))
        empty = AnalysisSettings(cache_dir=tmp_path, auto_pull=True)
        installed = ensure_networks(empty, ["yamnet"])
        server.shutdown()
    assert installed
    assert len(load_yamnet(empty).classes) == 521

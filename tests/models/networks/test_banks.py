"""The quick filter banks equal plain convolution, and a patch's result is its own."""

import numpy as np
import pytest
from scipy.signal import correlate2d

from earmark.models.audio.clip import Clip
from earmark.models.networks.musicnn._banks import TempoBank, TimbreBanks
from earmark.models.networks.musicnn.listening import listen
from earmark.models.settings import AnalysisSettings
from tests.sounds import melody


@pytest.mark.parametrize(
    "shape", [(7, 38, 11), (7, 67, 3), (128, 1, 3), (64, 1, 2), (32, 1, 5)], ids=str
)
def test_a_bank_gives_the_maximum_of_a_plain_convolution(shape):
    random = np.random.default_rng(0)
    patch, kernels = (random.normal(size=size).astype(np.float32) for size in ((187, 96), shape))
    padded = np.pad(patch, (((shape[0] - 1) // 2, shape[0] // 2), (0, 0)))
    plain = [correlate2d(padded, k, "valid").max(axis=1) for k in kernels.transpose(2, 0, 1)]
    bank = TempoBank(kernels) if shape[1] == 1 else TimbreBanks([kernels])
    np.testing.assert_allclose(bank.peaks(patch), np.transpose(plain), atol=2e-4)


@pytest.mark.usefixtures("network")
def test_some_patches_give_the_rows_that_all_patches_give():
    settings, samples = AnalysisSettings(), melody(12, 16_000)
    every = listen(Clip(samples, 16_000), "msd", settings)
    some = listen(Clip(samples, 16_000), "msd", settings, patches=slice(1, None, 2))
    assert len(some.tags) == 2
    np.testing.assert_array_equal(some.pooled, every.pooled[1::2])
    np.testing.assert_allclose(some.tags, every.tags[1::2], atol=1e-6)

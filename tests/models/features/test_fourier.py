"""The transforms and filters that stand in for SciPy's give SciPy's values."""

import numpy as np
import pytest
import scipy.fft
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from earmark.models.features.spectral.fourier import cosine_basis, dct1, fast_length, rfft
from earmark.models.features.spectral.moving import moving_max, moving_mean

ROWS = np.random.default_rng(0).normal(size=(9, 100)).astype(np.float32)


@pytest.mark.parametrize("axis", [0, -1])
@pytest.mark.parametrize("size", [None, 8, 128, 225])
def test_the_fourier_transform(size, axis):
    found = rfft(ROWS, size, axis)
    assert found.dtype == np.complex64
    np.testing.assert_allclose(found, scipy.fft.rfft(ROWS, size, axis), atol=1e-4)


@pytest.mark.parametrize("size", [50, 100, 257])
def test_the_cosine_transforms(size):
    np.testing.assert_allclose(dct1(ROWS, size), scipy.fft.dct(ROWS, 1, size), atol=1e-4)
    basis = scipy.fft.dct(np.eye(size), norm="ortho", axis=0)[:20]
    np.testing.assert_allclose(cosine_basis(20, size), basis, atol=1e-7)


def test_the_fast_lengths():
    sizes = range(1, 3000)
    assert [*map(fast_length, sizes)] == [scipy.fft.next_fast_len(n, real=True) for n in sizes]


@pytest.mark.parametrize("mode", ["reflect", "nearest", "constant"])
@pytest.mark.parametrize("size", [1, 4, 7, 31, 150])
def test_the_moving_filters(size, mode):
    means = uniform_filter1d(ROWS, size, mode=mode)
    np.testing.assert_allclose(moving_mean(ROWS, size, mode=mode), means, atol=1e-6)
    assert (moving_max(ROWS, size, mode=mode) == maximum_filter1d(ROWS, size, mode=mode)).all()

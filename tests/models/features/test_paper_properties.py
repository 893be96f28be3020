"""What holds for every extractor of the five papers, on any audio."""

import dataclasses

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from earmark.models.features import contrast, dwt, mfcc, mpeg7, nmf_basis, onsets, ridges
from earmark.models.features.pursuit import matching_pursuit
from tests import sounds


def pursuit(samples):
    book = matching_pursuit(np.pad(samples, (0, 16)), atoms=40)
    return np.hstack([book.features(), book.profile(), book.phase, book.snr_db])


def ridge(samples):
    found = ridges.wavelet_ridges(np.pad(samples, (0, 2048))[:2048])
    return np.append(found.band_energies(), found.strongest_frequency())


EXTRACTORS = {
    "contrast": contrast.spectral_contrast,
    "mfcc": mfcc.mfcc,
    "nmf_basis": nmf_basis.nmf_basis_features,
    "pursuit": pursuit,
    "ridges": ridge,
    "dwt": lambda samples: np.append(dwt.dwt_energy(samples), dwt.dwt_moments(samples)),
    "mpeg7": lambda samples: np.column_stack(dataclasses.astuple(mpeg7.mpeg7_descriptors(samples))),
    "onsets": lambda samples: onsets.detect_onsets(samples, 16000),
}

SHAPES = {
    "noise": lambda n, random: random.standard_normal(n),
    "silence": lambda n, random: np.zeros(n),
    "constant": lambda n, random: np.ones(n),
    "click": lambda n, random: 1.0 * (np.arange(n) == random.integers(n)),
    "nyquist": lambda n, random: (-1.0) ** np.arange(n),
    "square": lambda n, random: np.sign(np.sin(np.arange(n) * random.random())),
    "fade": lambda n, random: random.standard_normal(n) * np.exp(-np.arange(n) / 100),
}


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("name", EXTRACTORS)
@settings(max_examples=60, derandomize=True, deadline=None, database=None)
@given(
    shape=st.sampled_from(list(SHAPES)),
    length=st.integers(1, 30) | st.integers(1000, 20_000),
    exponent=st.integers(-40, 30),
    seed=st.integers(0, 100),
)
def test_any_audio_gives_finite_values(name, shape, length, exponent, seed):
    samples = SHAPES[shape](length, np.random.default_rng(seed)) * 10.0**exponent
    values = np.asarray(EXTRACTORS[name](samples))
    assert values.size
    assert np.isfinite(values).all()


@pytest.mark.parametrize("gain", [1e-4, 0.37, 30000])
@pytest.mark.parametrize("name", EXTRACTORS)
def test_gain_changes_nothing(name, gain):
    samples = sounds.melody(1.1, 16000)
    extract = EXTRACTORS[name]
    np.testing.assert_allclose(extract(gain * samples), extract(samples), rtol=2e-3, atol=0.01)


@pytest.mark.parametrize("name", sorted(set(EXTRACTORS) - {"pursuit", "ridges"}))
@pytest.mark.parametrize(
    ("samples", "message"),
    [(np.ones((2, 9000)), "mono"), (np.ones(0), "no samples"), (np.full(9000, np.nan), "NaN")],
)
def test_unusable_samples_are_refused_with_the_cause(name, samples, message):
    with pytest.raises(ValueError, match=message):
        EXTRACTORS[name](samples)

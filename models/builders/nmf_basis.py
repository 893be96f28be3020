"""The payload `nmf_basis`."""

from earmark.models.audio.clip import Clip
from earmark.models.builders.rounding import rounded, times
from earmark.models.feature_parameters import FeatureParameters
from earmark.models.features import nmf_basis
from earmark.models.payloads.spectral import NmfBasisPayload


def nmf_basis_payload(clip: Clip, parameters: FeatureParameters) -> NmfBasisPayload:
    """Return each window's bases, their activations and their cepstra."""
    hop_seconds = nmf_basis.HOP_LENGTH / nmf_basis.SAMPLE_RATE
    windows = nmf_basis.timbre_windows(
        nmf_basis.band_spectrogram(
            clip.at(nmf_basis.SAMPLE_RATE), front_end=parameters.nmf_front_end.value
        ),
        frames=round(parameters.nmf_window_seconds / hop_seconds),
    )
    bases, activations = nmf_basis.nmf_bases(
        windows, rank=parameters.nmf_rank, iterations=parameters.nmf_iterations
    )
    window_seconds = round(windows.shape[2] * hop_seconds, 6)
    mean_power = max(float(windows.sum(axis=1).mean()), 1e-20)
    return NmfBasisPayload(
        sample_rate=nmf_basis.SAMPLE_RATE,
        front_end=parameters.nmf_front_end.value,
        rank=parameters.nmf_rank,
        iterations=parameters.nmf_iterations,
        window_seconds=window_seconds,
        hop_seconds=hop_seconds,
        times=times(clip.start, len(windows), window_seconds),
        band_edges=rounded(nmf_basis.band_edges(parameters.nmf_front_end.value), 2),
        bases=rounded(nmf_basis.decibels(bases), 2),
        activations=rounded(nmf_basis.decibels(activations / mean_power), 2),
        cepstra=rounded(nmf_basis.basis_cepstra(bases), 3),
    )

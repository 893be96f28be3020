"""The payloads `wavelet_ridges` and `dwt_energy`."""

import numpy as np

from earmark.models.arrays import Array
from earmark.models.audio.clip import Clip
from earmark.models.builders.rounding import rounded, significant, times
from earmark.models.feature_parameters import FeatureParameters
from earmark.models.features import dwt, ridges
from earmark.models.features.onsets import detect_onsets, frames_at
from earmark.models.features.ridges import FRAME_LENGTH, SAMPLE_RATE, STEP
from earmark.models.features.scalogram import OCTAVES, OMEGA, scale_frequencies
from earmark.models.payloads.wavelets import (
    DwtAttack,
    DwtEnergyPayload,
    RidgeAttack,
    WaveletRidgesPayload,
)


def ridges_payload(clip: Clip, parameters: FeatureParameters) -> WaveletRidgesPayload:
    """Return the scalogram and the ridges of each attack."""
    per_octave, keep = parameters.ridge_scales_per_octave, parameters.ridge_keep
    return WaveletRidgesPayload(
        sample_rate=SAMPLE_RATE,
        frame_seconds=FRAME_LENGTH / SAMPLE_RATE,
        band_edges=rounded(SAMPLE_RATE / 2 * 2.0 ** np.arange(-OCTAVES, 1), 2),
        omega=OMEGA,
        scales_per_octave=per_octave,
        keep=keep,
        frequencies=rounded(scale_frequencies(SAMPLE_RATE, scales_per_octave=per_octave), 2),
        offsets=times(0, FRAME_LENGTH // STEP, STEP / SAMPLE_RATE),
        attacks=[
            _ridge_attack(
                time, ridges.wavelet_ridges(frame, scales_per_octave=per_octave, keep=keep)
            )
            for time, frame in _attacks(clip, parameters.onsets)
        ],
    )


def dwt_payload(clip: Clip, parameters: FeatureParameters) -> DwtEnergyPayload:
    """Return the sub-band energies of each attack."""
    wavelet: dwt.WaveletName = parameters.dwt_wavelet.value
    return DwtEnergyPayload(
        sample_rate=SAMPLE_RATE,
        frame_seconds=FRAME_LENGTH / SAMPLE_RATE,
        band_edges=rounded(dwt.dwt_band_edges(SAMPLE_RATE), 2),
        wavelet=wavelet,
        attacks=[
            DwtAttack(
                time=time,
                energy=significant(dwt.dwt_energy(frame, wavelet=wavelet)),
                mvs=significant(dwt.dwt_moments(frame, wavelet=wavelet)),
            )
            for time, frame in _attacks(clip, parameters.onsets)
        ],
    )


def _attacks(clip: Clip, limit: int) -> list[tuple[float, Array]]:
    samples = clip.at(SAMPLE_RATE)
    starts = detect_onsets(samples, SAMPLE_RATE, limit=limit)
    frames = frames_at(samples, starts, length=FRAME_LENGTH)
    return list(zip(rounded(clip.start + starts / SAMPLE_RATE, 6), frames, strict=True))


def _ridge_attack(time: float, found: ridges.Ridges) -> RidgeAttack:
    frequency, energies = found.strongest_frequency(), found.band_energies()
    relative = found.scalogram / max(float(found.scalogram.max()), 1e-30)
    return RidgeAttack(
        time=time,
        frequency=round(frequency, 2),
        note=ridges.note_name(frequency),
        rank=found.rank,
        scalogram=rounded(10 * np.log10(np.maximum(relative, 1e-10)), 1),
        ridges=[np.flatnonzero(column).tolist() for column in found.energy.T],
        band_energy=significant(energies),
        mvs=significant(ridges.mean_variance_skewness(energies)),
    )

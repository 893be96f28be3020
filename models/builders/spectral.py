"""The payloads `spectral_contrast`, `mfcc` and `mpeg7`."""

import scipy.fft

from earmark.models.arrays import Array
from earmark.models.audio.clip import Clip
from earmark.models.builders.rounding import rounded, times
from earmark.models.feature_parameters import FeatureParameters
from earmark.models.features import contrast, mfcc, mpeg7
from earmark.models.payloads.spectral import MfccPayload, Mpeg7Payload, SpectralContrastPayload


def contrast_payload(clip: Clip, parameters: FeatureParameters) -> SpectralContrastPayload:
    """Return each frame's contrast and valley."""
    contrasts, valleys = contrast.spectral_contrast(
        _full_band(clip, contrast.SAMPLE_RATE), alpha=parameters.contrast_alpha
    )
    return SpectralContrastPayload(
        sample_rate=contrast.SAMPLE_RATE,
        frame_seconds=contrast.FRAME_SECONDS,
        hop_seconds=contrast.HOP_SECONDS,
        times=times(clip.start, len(contrasts), contrast.HOP_SECONDS),
        alpha=parameters.contrast_alpha,
        band_edges=list(contrast.BAND_EDGES),
        contrast=rounded(contrasts, 4),
        valley=rounded(valleys, 4),
    )


def mfcc_payload(clip: Clip, parameters: FeatureParameters) -> MfccPayload:
    """Return each frame's cepstrum."""
    cepstra = mfcc.mfcc(clip.at(mfcc.SAMPLE_RATE), coefficients=parameters.mfcc_coefficients)
    return MfccPayload(
        sample_rate=mfcc.SAMPLE_RATE,
        frame_seconds=mfcc.FRAME_SECONDS,
        hop_seconds=mfcc.HOP_SECONDS,
        times=times(clip.start, len(cepstra), mfcc.HOP_SECONDS),
        mel_bands=mfcc.MEL_BANDS,
        coefficients=rounded(cepstra, 3),
    )


def mpeg7_payload(clip: Clip, parameters: FeatureParameters) -> Mpeg7Payload:
    """Return each frame's descriptors, and its projection on the clip's own basis."""
    hop_seconds = round(parameters.mpeg7_hop_seconds * mpeg7.SAMPLE_RATE) / mpeg7.SAMPLE_RATE
    found = mpeg7.mpeg7_descriptors(clip.at(mpeg7.SAMPLE_RATE), hop_seconds=hop_seconds)
    shapes, lengths = mpeg7.normalised_envelope(found.envelope)
    basis = mpeg7.spectrum_basis(
        shapes.T.astype(float) @ shapes, components=parameters.mpeg7_projections
    )
    return Mpeg7Payload(
        sample_rate=mpeg7.SAMPLE_RATE,
        frame_seconds=mpeg7.FRAME_SECONDS,
        hop_seconds=hop_seconds,
        times=times(clip.start, len(shapes), hop_seconds),
        zero_crossing_rate=rounded(found.zero_crossing_rate, 5),
        delta_spectrum=rounded(found.delta_spectrum, 4),
        rolloff_share=mpeg7.ROLLOFF,
        rolloff=rounded(found.rolloff, 1),
        centroid=rounded(found.centroid, 4),
        spread=rounded(found.spread, 4),
        flatness_band_edges=rounded(mpeg7.flatness_edges(), 2),
        flatness=rounded(found.flatness, 4),
        envelope_band_edges=rounded(mpeg7.envelope_edges(), 2),
        basis=rounded(basis.T, 5),
        envelope_norm=rounded(lengths, 2),
        projection=rounded(shapes @ basis, 5),
    )


def _full_band(clip: Clip, rate: int) -> Array:
    """Resample with an ideal filter: a usual one's slope below Nyquist would be the top valley."""
    if clip.sample_rate <= rate:
        return clip.at(rate)
    double = clip.at(2 * rate)
    size = scipy.fft.next_fast_len(len(double) // 2 + 1, real=True)
    halved: Array = scipy.fft.irfft(scipy.fft.rfft(double, 2 * size), size)
    return halved[: max(1, len(double) // 2)]

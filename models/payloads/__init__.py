"""The feature payloads' schemas. Pydantic only: the API process imports this package."""

from pydantic import BaseModel, Field

from earmark.models.payloads.embedding import EmbeddingPayload
from earmark.models.payloads.pursuit import MatchingPursuitPayload
from earmark.models.payloads.spectral import (
    MfccPayload,
    Mpeg7Payload,
    NmfBasisPayload,
    SpectralContrastPayload,
)
from earmark.models.payloads.wavelets import DwtEnergyPayload, WaveletRidgesPayload


def _absent(payload: object) -> bool:
    return payload is None


class FeaturePayloads(BaseModel):
    """The payloads that were asked for. The others are left out."""

    spectral_contrast: SpectralContrastPayload | None = Field(default=None, exclude_if=_absent)
    mfcc: MfccPayload | None = Field(default=None, exclude_if=_absent)
    nmf_basis: NmfBasisPayload | None = Field(default=None, exclude_if=_absent)
    matching_pursuit: MatchingPursuitPayload | None = Field(default=None, exclude_if=_absent)
    wavelet_ridges: WaveletRidgesPayload | None = Field(default=None, exclude_if=_absent)
    dwt_energy: DwtEnergyPayload | None = Field(default=None, exclude_if=_absent)
    mpeg7: Mpeg7Payload | None = Field(default=None, exclude_if=_absent)
    embedding: EmbeddingPayload | None = Field(default=None, exclude_if=_absent)

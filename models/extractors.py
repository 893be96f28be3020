"""The table of feature payloads. Each builder is imported only when used, as some bring numba."""

from collections.abc import Sequence
from pkgutil import resolve_name

from earmark.models.audio.clip import Clip
from earmark.models.feature_parameters import FeatureParameters
from earmark.models.names import FeatureName
from earmark.models.payloads import FeaturePayloads
from earmark.models.settings import AnalysisSettings

# A builder takes the clip and the feature parameters. The network's takes the settings instead.
BUILDERS = {
    FeatureName.SPECTRAL_CONTRAST: "earmark.models.builders.spectral:contrast_payload",
    FeatureName.MFCC: "earmark.models.builders.spectral:mfcc_payload",
    FeatureName.NMF_BASIS: "earmark.models.builders.nmf_basis:nmf_basis_payload",
    FeatureName.MATCHING_PURSUIT: "earmark.models.builders.pursuit:pursuit_payload",
    FeatureName.WAVELET_RIDGES: "earmark.models.builders.wavelets:ridges_payload",
    FeatureName.DWT_ENERGY: "earmark.models.builders.wavelets:dwt_payload",
    FeatureName.MPEG7: "earmark.models.builders.spectral:mpeg7_payload",
    FeatureName.EMBEDDING: "earmark.models.networks.payload:embedding_payload",
}


def extract_payloads(
    clip: Clip,
    names: Sequence[FeatureName],
    parameters: FeatureParameters,
    settings: AnalysisSettings,
) -> FeaturePayloads:
    """Return the named payloads of a clip of 0.1 to 30 s. Their times are seconds in its file."""
    payloads = {}
    for name in dict.fromkeys(map(FeatureName, names)):
        build = resolve_name(BUILDERS[name])
        payloads[name.value] = build(
            clip, settings if name is FeatureName.EMBEDDING else parameters
        )
    return FeaturePayloads(**payloads)

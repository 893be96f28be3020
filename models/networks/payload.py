"""The `embedding` payload."""

import numpy as np

from earmark.models.audio.clip import Clip
from earmark.models.features.log_mel import (
    FRAME_RATE,
    PATCH_FRAMES,
    SAMPLE_RATE,
    centred_power,
    mel_bands,
)
from earmark.models.networks.forward import load_network
from earmark.models.networks.listening import network_input
from earmark.models.payloads.embedding import EmbeddingPayload, NetworkOutput
from earmark.models.settings import AnalysisSettings

_DIGITS = 5


def embedding_payload(clip: Clip, settings: AnalysisSettings) -> EmbeddingPayload:
    """Run both networks as musicnn itself does: on consecutive patches, at the clip's own level."""
    mel = mel_bands(centred_power(clip.at(SAMPLE_RATE)))
    starts = range(0, max(1, len(mel) - PATCH_FRAMES + 1), PATCH_FRAMES)
    patches = np.stack([network_input(mel[start : start + PATCH_FRAMES]) for start in starts])

    def output(name: str) -> NetworkOutput:
        network = load_network(name, settings)
        heard = network(patches)
        return NetworkOutput(
            tags=network.tags,
            taggram=heard.tags.astype(float).round(_DIGITS).tolist(),
            penultimate=heard.penultimate.astype(float).round(_DIGITS).tolist(),
        )

    return EmbeddingPayload(
        sample_rate=SAMPLE_RATE,
        patch_seconds=PATCH_FRAMES / FRAME_RATE,
        times=[round(clip.start + start / FRAME_RATE, 3) for start in starts],
        msd=output("msd"),
        mtt=output("mtt"),
    )

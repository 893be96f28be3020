"""The payload `embedding`."""

from typing import TYPE_CHECKING

import numpy as np
from pydantic import Field

from earmark.models.payloads.base import PayloadKind, PayloadParameters
from earmark.models.schema import Schema
from earmark.models.settings import AnalysisSettings

if TYPE_CHECKING:
    from matplotlib.figure import SubFigure

    from earmark.models.audio.clip import Clip

_DIGITS = 5
_TAGS_SHOWN = 10


class NetworkOutput(Schema):
    """What one musicnn network hears in each patch."""

    tags: list[str] = Field(description="The names of the network's 50 tags.")
    taggram: list[list[float]] = Field(description="Tag scores from 0 to 1, as [patch][tag].")
    penultimate: list[list[float]] = Field(
        description="The last hidden layer, without unit, as [patch][200]."
    )


class EmbeddingPayload(Schema):
    """The two musicnn networks (Pons and Serra 2019) on the audio at its own level."""

    sample_rate: int = Field(description="The rate that the networks listen at, in Hz.")
    patch_seconds: float = Field(description="The length of one patch.")
    times: list[float] = Field(description="Where each patch starts in the file, in seconds.")
    msd: NetworkOutput = Field(description="The network trained on the Million Song Dataset.")
    mtt: NetworkOutput = Field(description="The network trained on MagnaTagATune.")


def _build(
    clip: "Clip", parameters: PayloadParameters, settings: AnalysisSettings
) -> EmbeddingPayload:
    """Run both networks as musicnn itself does: on consecutive patches, at the clip's own level."""
    from earmark.models.features.spectral.log_mel import (
        FRAME_RATE,
        PATCH_FRAMES,
        SAMPLE_RATE,
        centred_power,
        mel_bands,
    )
    from earmark.models.networks.musicnn.forward import load_network
    from earmark.models.networks.musicnn.listening import network_input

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


def _draw(panel: "SubFigure", payload: EmbeddingPayload) -> None:
    """Draw each network's strongest tags over time."""
    from earmark.models.payloads._axes import TIME, heat_map, time_edges

    upper, lower = panel.subplots(2, sharex=True)
    x = time_edges(payload.times, payload.patch_seconds)
    for axes, name, output in ((upper, "MSD", payload.msd), (lower, "MTT", payload.mtt)):
        scores = np.array(output.taggram)
        best = scores.mean(axis=0).argsort()[-_TAGS_SHOWN:]
        y = np.arange(len(best) + 1) - 0.5
        heat_map(axes, x, y, scores[:, best], f"{name} score", vmin=0, vmax=1)
        axes.set_yticks(range(len(best)), [output.tags[tag] for tag in best])
    lower.set_xlabel(TIME)


PAYLOAD = PayloadKind(
    title="Network tags",
    schema=EmbeddingPayload,
    parameters=PayloadParameters,
    build=_build,
    draw=_draw,
    inches=5.0,
    networks=("musicnn",),
)

"""What the two wavelet payloads share (Özbek, Özkurt and Savacı 2011)."""

from typing import TYPE_CHECKING

import numpy as np
from pydantic import Field

from earmark.models.arrays import Array
from earmark.models.payloads._rounding import rounded
from earmark.models.payloads.base import Payload, PayloadParameters

if TYPE_CHECKING:
    from earmark.models.audio.clip import Clip


class AttackParameters(PayloadParameters):
    """How many attacks to describe."""

    onsets: int = Field(
        default=4,
        ge=1,
        le=32,
        description="wavelet_ridges, dwt_energy: most attacks to describe. They are the sharpest"
        " onsets. A steady sound has none, and is described from where it begins.",
    )


class AttacksPayload(Payload):
    """Features of a short frame from each attack."""

    frame_seconds: float = Field(description="The length of the frame taken from each attack.")
    band_edges: list[float] = Field(description="The edges of the ten octave bands, in Hz.")


def attack_frames(clip: "Clip", limit: int) -> list[tuple[float, Array]]:
    """Return each attack's time in the file, and the frame that begins there."""
    from earmark.models.features.onsets import attack_start, frames_at, sharpest_onsets
    from earmark.models.features.ridges import FRAME_LENGTH, SAMPLE_RATE

    samples = clip.at(SAMPLE_RATE)
    starts = sharpest_onsets(samples, SAMPLE_RATE, limit=limit, mid_file=clip.start > 0)
    if not len(starts):
        starts = np.array([attack_start(samples, SAMPLE_RATE)])
    frames = frames_at(samples, starts, length=FRAME_LENGTH)
    return list(zip(rounded(clip.start + starts / SAMPLE_RATE, 6), frames, strict=True))

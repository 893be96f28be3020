"""The audio encoder of Whisper base (Radford and others 2023), which `genre-large` runs.

The checkpoint also holds a text decoder, which is not kept.
"""

import json
import os

import numpy as np

from earmark.models.arrays import Arrays
from earmark.models.networks.base import Network

_HUB = (os.environ.get("HF_ENDPOINT") or "https://huggingface.co").rstrip("/")
_REVISION = "e37978b90ca9030d5170a5c07aadb050351a65bb"
_PREFIX = "model.encoder."


def read_encoder(content: bytes) -> Arrays:
    """Return the encoder's arrays from a safetensors file of 32-bit floats.

    Whisper was trained in 16 bits, so they are kept in 16 bits without loss.
    """
    body = 8 + int.from_bytes(content[:8], "little")
    arrays = {}
    for name, entry in json.loads(content[8:body]).items():
        if name.startswith(_PREFIX):
            first, last = entry["data_offsets"]
            values = np.frombuffer(content, "<f4", (last - first) // 4, body + first)
            arrays[name.removeprefix(_PREFIX)] = values.reshape(entry["shape"]).astype(np.float16)
    return arrays


NETWORK = Network(
    name="whisper",
    file_name="whisper-base.safetensors",
    size=290_403_936,
    sha256="07cadb9f25677c8d50df603e66a98fbd842cce45047139baeb16e6219a1e807b",
    addresses=(f"{_HUB}/openai/whisper-base/resolve/{_REVISION}/model.safetensors",),
    convert=read_encoder,
    stored_as="whisper-base-encoder.npz",
    on_request=True,
)

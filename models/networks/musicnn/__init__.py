"""The two musicnn networks (Pons and Serra 2019): `msd` and `mtt`, named for their training data.

They ship in the wheel `musicnn==0.1.0`, which cannot be installed beside a current NumPy. So it is
downloaded without dependencies, and only its checkpoints and tag names are read.
"""

import io
import re
import zipfile

import numpy as np

from earmark.models.arrays import Arrays
from earmark.models.networks.base import Network
from earmark.models.networks.musicnn._checkpoint import read_checkpoint


def _read_wheel(content: bytes) -> Arrays:
    arrays: Arrays = {}
    with zipfile.ZipFile(io.BytesIO(content)) as wheel:
        configuration = wheel.read("musicnn/configuration.py").decode()
        for network in ("MSD", "MTT"):
            prefix, folder = network.lower(), f"musicnn/{network}_musicnn"
            weights = read_checkpoint(
                wheel.read(f"{folder}/.index"), wheel.read(f"{folder}/.data-00000-of-00001")
            )
            for name, array in weights.items():
                if "/" in name and "Adam" not in name:  # the rest is the optimiser's state
                    arrays[f"{prefix}/{name}"] = array
            tags = configuration.partition(f"{network}_LABELS")[2].partition("]")[0]
            arrays[f"{prefix}/tags"] = np.array(re.findall("'(.*?)'", tags))
    return arrays


NETWORK = Network(
    name="musicnn",
    file_name="musicnn-0.1.0-py3-none-any.whl",
    size=29_292_476,
    sha256="f38a4890c648c1ddbb141c5d96d2b0a8cfcd36746002d896989f7b88beb65cfa",
    requirement="musicnn==0.1.0",
    convert=_read_wheel,
    stored_as="musicnn-0.1.0.npz",
)

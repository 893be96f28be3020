"""Cutting Google's file down to its convolutional network.

The file takes samples, and returns class scores rounded to 1/256, which loses most classes. The
trimmed graph takes the log-mel spectrogram, which NumPy computes several times faster than the
file's own operators, and returns inner layers and logits.
"""

import io
import zipfile

import numpy as np

from earmark.models.arrays import Arrays

# Indices into the tensors and operators of the pinned file.
_CONSTANTS = {"taper": 11, "mel_weights": 22, "mel_floor": 23}
_LOG_MEL = 32
_OUTPUTS = [65, 83, 101, 115, 118]  # after layers 6, 9 and 12, the embedding, the logits
_CONVOLUTIONS = slice(16, -2)


def trimmed_graph(content: bytes) -> Arrays:
    """Return the trimmed `graph` as bytes, the `classes`, and the spectrogram's constants."""
    import flatbuffers
    from ai_edge_litert.schema_py_generated import ModelT

    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        classes = archive.read("yamnet_label_list.txt").decode().splitlines()
    model = ModelT.InitFromPackedBuf(content, 0)
    graph = model.subgraphs[0]
    arrays: Arrays = {
        name: np.frombuffer(bytes(model.buffers[graph.tensors[index].buffer].data), "<f4")
        for name, index in _CONSTANTS.items()
    }
    graph.operators = graph.operators[_CONVOLUTIONS]
    graph.inputs, graph.outputs = [_LOG_MEL], _OUTPUTS
    builder = flatbuffers.Builder(len(content))
    builder.Finish(model.Pack(builder), b"TFL3")
    return arrays | {"graph": np.frombuffer(builder.Output(), "u1"), "classes": np.array(classes)}

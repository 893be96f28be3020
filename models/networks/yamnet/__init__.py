"""YAMNet (Plakal and Ellis 2019), Google's classifier of 521 AudioSet classes, run by LiteRT."""

from earmark.models.networks.base import Network
from earmark.models.networks.yamnet._graph import trimmed_graph

NETWORK = Network(
    name="yamnet",
    file_name="yamnet.tflite",
    size=4_126_810,
    sha256="10c95ea3eb9a7bb4cb8bddf6feb023250381008177ac162ce169694d05c317de",
    addresses=(
        "https://storage.googleapis.com/download.tensorflow.org/models/tflite/task_library/"
        "audio_classification/android/lite-model_yamnet_classification_tflite_1.tflite",
        "https://tfhub.dev/google/lite-model/yamnet/classification/tflite/1?lite-format=tflite",
    ),
    convert=trimmed_graph,
    stored_as="yamnet-1.npz",
)

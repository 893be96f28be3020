"""The names that requests and results use. Standard library only, so `--help` stays quick."""

from enum import StrEnum
from typing import Any

ALL_TASKS = "all"


class Task(StrEnum):
    """What can be asked of the audio. In a request, `all` stands for all but `similarity`."""

    # The table of tasks: each is the module of that name in `tasks`.
    GENRE = "genre"
    INSTRUMENT = "instrument"
    TEMPO = "tempo"
    KEY = "key"
    MOOD = "mood"
    ENERGY = "energy"
    SIMILARITY = "similarity"

    @classmethod
    def __get_pydantic_json_schema__(cls, core_schema: Any, handler: Any) -> Any:
        schema = handler(core_schema)
        handler.resolve_ref_schema(schema)["enum"] = [*(task.value for task in cls), ALL_TASKS]
        return schema


class Listen(StrEnum):
    """How much of a long track is heard: what each task needs, or all of it."""

    AUTO = "auto"
    WHOLE = "whole"


class FeatureName(StrEnum):
    """A feature payload."""

    # The table of payloads: each is the module of that name in `payloads`.
    SPECTRAL_CONTRAST = "spectral_contrast"
    MFCC = "mfcc"
    NMF_BASIS = "nmf_basis"
    MATCHING_PURSUIT = "matching_pursuit"
    WAVELET_RIDGES = "wavelet_ridges"
    DWT_ENERGY = "dwt_energy"
    MPEG7 = "mpeg7"
    EMBEDDING = "embedding"


class SplitBy(StrEnum):
    """How an evaluation keeps scored clips apart from training clips."""

    AUTO = "auto"
    GROUP = "group"
    SOURCE = "source"
    RANDOM = "random"
    TRAIN = "train"
    TRAIN_VALID = "train+valid"


MODEL_NAME_PATTERN = r"^[A-Za-z0-9][A-Za-z0-9._-]{0,63}$"

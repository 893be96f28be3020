"""The `EARMARK_*` settings that an analysis needs, with or without a server."""

import os
from pathlib import Path
from typing import Any

from platformdirs import user_cache_path, user_data_path
from pydantic import BaseModel, ConfigDict, Field, field_validator

PREFIX = "EARMARK_"


class AnalysisSettings(BaseModel):
    """Folders and audio limits: those given, else the environment's. An empty variable is unset."""

    model_config = ConfigDict(extra="forbid", validate_default=True)

    data_dir: Path = Field(
        default_factory=lambda: user_data_path("earmark"),
        description="Your models, job records, uploads and the library index.",
    )
    cache_dir: Path = Field(
        default_factory=lambda: user_cache_path("earmark"),
        description="Pretrained networks, compiled code and training features. Safe to delete.",
    )
    max_audio_seconds: float = Field(default=6 * 3600, gt=0, description="Longest audio accepted.")
    min_audio_seconds: float = Field(default=0.1, gt=0, description="Shortest audio accepted.")
    auto_pull: bool = Field(default=True, description="Download pretrained networks on first use.")
    network_files: Path | None = Field(
        default=None,
        description="A folder that is searched for a network's original file before any download.",
    )

    def __init__(self, **values: Any) -> None:
        # pydantic-settings does the same, but importing it would be a tenth of a command's start.
        variables = {name.upper(): value for name, value in os.environ.items() if value}
        named = {field: PREFIX + field.upper() for field in type(self).model_fields}
        found = {field: variables[name] for field, name in named.items() if name in variables}
        super().__init__(**found | values)

    @field_validator("data_dir", "cache_dir", "network_files")
    @classmethod
    def _absolute(cls, folder: Path | None) -> Path | None:
        return folder and folder.expanduser().absolute()

"""The `EARMARK_*` settings that an analysis needs, with or without a server."""

from pathlib import Path

from platformdirs import user_cache_path, user_data_path
from pydantic import Field, field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict


class AnalysisSettings(BaseSettings):
    """Folders and audio limits, read from the environment."""

    model_config = SettingsConfigDict(env_prefix="EARMARK_", env_ignore_empty=True)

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

    @field_validator("data_dir", "cache_dir", "network_files")
    @classmethod
    def _absolute(cls, folder: Path | None) -> Path | None:
        return folder and folder.expanduser().absolute()

"""What a caller may ask of an analysis. The API's query parameters are these fields."""

from pydantic import BaseModel, ConfigDict, Field

from earmark.models.feature_parameters import FeatureParameters
from earmark.models.names import FeatureName, Task


class _Stretch(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    start: float = Field(default=0.0, ge=0, description="Skip this many seconds of the audio.")
    duration: float | None = Field(
        default=None, gt=0, description="Use only this many seconds from `start`."
    )


class ClassifyOptions(_Stretch):
    """The options of a classification."""

    tasks: list[Task] = Field(
        default=[Task.GENRE, Task.INSTRUMENT],
        min_length=1,
        max_length=16,
        description="The questions to answer.",
    )
    genre_model: str | None = Field(
        default=None, max_length=200, description="A genre model's name. Default: the best one."
    )
    instrument_model: str | None = Field(
        default=None,
        max_length=200,
        description="An instrument model's name. Default: the best one.",
    )
    features: list[FeatureName] = Field(
        default=[], max_length=16, description="Feature payloads to return beside the labels."
    )
    top_k: int = Field(default=5, ge=1, le=1000, description="How many scores to list per task.")
    timeline: bool = Field(default=False, description="Also label every 10 s window.")

    def model_for(self, task: Task) -> str | None:
        """Return the model that was asked for, or None for the default."""
        return self.genre_model if task is Task.GENRE else self.instrument_model


class FeatureOptions(FeatureParameters, _Stretch):
    """The options of a feature extraction, in which no model runs."""

    features: list[FeatureName] = Field(
        default=[FeatureName.SPECTRAL_CONTRAST, FeatureName.MFCC],
        min_length=1,
        max_length=16,
        description="Feature payloads to return.",
    )


Options = ClassifyOptions | FeatureOptions

"""What an analysis returns."""

from pydantic import BaseModel, ConfigDict, Field

from earmark.models.payloads import FeaturePayloads


class _Schema(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)


class AudioInfo(_Schema):
    """The audio that was found in the file."""

    duration: float = Field(description="True length in seconds, whatever the header claims.")
    analysed: float = Field(description="Seconds that were listened to.")
    sample_rate: int = Field(description="In Hz; the first, if it changes midway.")
    channels: int = Field(description="The first count, if it changes midway.")
    codec: str = Field(description="Recognised by content.", examples=["mp3"])


class LabelScore(_Schema):
    """A label with its score."""

    label: str = Field(description="The label, in lower snake case for shipped models.")
    score: float = Field(ge=0, le=1, description="From 0 to 1.")


class Verdict(_Schema):
    """A model's best label, and how far to trust it."""

    label: str = Field(description="The best label, given even when the model is unsure.")
    confidence: float = Field(ge=0, le=1, description="Estimated chance that `label` is right.")
    confident: bool = Field(
        description="True above a threshold set so that 90% of held-out answers are right."
    )


class _Answer(Verdict):
    in_scope: bool = Field(
        description="False if the question does not fit the sound, such as a genre for speech or "
        "one instrument for a band. `confidence` then means little, and `confident` is false."
    )
    scores: list[LabelScore] = Field(description="The `top_k` best labels, best first.")
    model: str = Field(description="The model that answered.")
    model_version: str = Field(description="Changes whenever the model's content does.")


class GenreAnswer(_Answer):
    """Which genre the audio is."""

    styles: list[LabelScore] = Field(
        description="Finer genres, each scored on its own. Empty for a model that cannot know."
    )


class InstrumentAnswer(_Answer):
    """Which instrument plays alone or leads."""

    family: str | None = Field(description="The label's family; null for a label of your own.")
    present: list[LabelScore] = Field(
        description="Instruments and voices heard in a mix. Empty for a model that cannot know."
    )


class TimelineWindow(_Schema):
    """The labels of one window. Both are null where the window is silent."""

    start: float = Field(description="Seconds from the beginning of the file.")
    end: float = Field(description="Seconds from the beginning of the file.")
    genre: Verdict | None = Field(description="Null unless the task was asked for.")
    instrument: Verdict | None = Field(description="Null unless the task was asked for.")


class Result(_Schema):
    """Everything that was learned from one audio file."""

    audio: AudioInfo
    genre: GenreAnswer | None = Field(description="Null unless the task was asked for.")
    instrument: InstrumentAnswer | None = Field(description="Null unless the task was asked for.")
    features: FeaturePayloads
    timeline: list[TimelineWindow] | None = Field(description="Null unless `timeline=true`.")
    warnings: list[str] = Field(description="What was skipped, repaired or is in doubt.")

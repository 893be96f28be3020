"""What a payload is: its parameters, its schema, how it is filled and how it is drawn."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Generic, TypeVar

from pydantic import BaseModel, ConfigDict, Field

from earmark.models.schema import Schema
from earmark.models.settings import AnalysisSettings

if TYPE_CHECKING:
    from matplotlib.figure import SubFigure

    from earmark.models.audio.clip import Clip


class PayloadParameters(BaseModel):
    """What a request may set, each bounded. Defaults are the papers', where they give one."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, defer_build=True)


class Payload(Schema):
    """Features of audio at one rate."""

    sample_rate: int = Field(description="The rate at which the audio was analysed, in Hz.")


class FramedPayload(Payload):
    """Features of evenly spaced frames."""

    frame_seconds: float = Field(description="The length of a frame.")
    hop_seconds: float = Field(description="The time from one frame to the next.")
    times: list[float] = Field(description="Where each frame starts in the file, in seconds.")


_P = TypeVar("_P", bound=PayloadParameters)
_S = TypeVar("_S", bound=Schema)


@dataclass(frozen=True, kw_only=True)
class PayloadKind(Generic[_P, _S]):
    """One payload. Its `parameters` join the options of `POST /features`."""

    title: str
    schema: type[_S]
    parameters: type[_P]
    build: Callable[["Clip", _P, AnalysisSettings], _S]
    """Describes a clip of 0.1 to 30 s. Times are seconds in the clip's file."""
    draw: Callable[["SubFigure", _S], None]
    inches: float
    """The height of its panel in a picture."""
    networks: tuple[str, ...] = ()

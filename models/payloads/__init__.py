"""The feature payloads: for each member of `FeatureName`, a module that defines `PAYLOAD`.

The API imports these modules for their schemas, so they import extractors and Matplotlib only
when they build or draw.
"""

from collections.abc import Sequence
from importlib import import_module
from typing import TYPE_CHECKING, Any

from pydantic import BaseModel, Field, create_model

from earmark.models.names import FeatureName
from earmark.models.payloads.base import PayloadKind, PayloadParameters
from earmark.models.settings import AnalysisSettings

if TYPE_CHECKING:
    from earmark.models.audio.clip import Clip

PAYLOADS: dict[FeatureName, PayloadKind[Any, Any]] = {
    name: import_module(f"{__name__}.{name}").PAYLOAD for name in FeatureName
}


def _absent(payload: object) -> bool:
    return payload is None


if TYPE_CHECKING:  # type checkers cannot see the fields that come from the table

    class FeatureParameters(PayloadParameters):
        def __init__(self, **parameters: Any) -> None: ...
        def __getattr__(self, parameter: str) -> Any: ...

    class FeaturePayloads(BaseModel):
        def __init__(self, **payloads: Any) -> None: ...
        def __getattr__(self, name: str) -> Any: ...

else:
    FeatureParameters = create_model(
        "FeatureParameters",
        __base__=PayloadParameters,
        __doc__="The parameters of all the payloads.",
        **{
            name: (field.annotation, field)
            for kind in PAYLOADS.values()
            for name, field in kind.parameters.model_fields.items()
        },
    )
    FeaturePayloads = create_model(
        "FeaturePayloads",
        __config__={"defer_build": True},
        __doc__="The payloads that were asked for. The others are left out.",
        **{
            name.value: (kind.schema | None, Field(default=None, exclude_if=_absent))
            for name, kind in PAYLOADS.items()
        },
    )


def extract_payloads(
    clip: "Clip",
    names: Sequence[FeatureName],
    parameters: FeatureParameters,
    settings: AnalysisSettings,
) -> FeaturePayloads:
    """Return the named payloads of a clip of 0.1 to 30 s. Their times are seconds in its file."""
    wanted = dict.fromkeys(map(FeatureName, names))
    return FeaturePayloads(
        **{name.value: PAYLOADS[name].build(clip, parameters, settings) for name in wanted}
    )

"""The base of every part of a result or a card."""

from pydantic import BaseModel, ConfigDict


class Schema(BaseModel):
    """A part of a result. It holds neither NaN nor infinity, which JSON cannot carry."""

    model_config = ConfigDict(allow_inf_nan=False, defer_build=True)

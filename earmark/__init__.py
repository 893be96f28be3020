"""Earmark says what a recording is: its genre, instruments, tempo, key, mood and energy.

`classify` answers all that, and `features` returns what the extractors measure.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from earmark._calls import classify, features
    from earmark.app.library.similar.call import similar
    from earmark.models.errors import EarmarkError
    from earmark.models.music import estimate_key, estimate_tempo
    from earmark.models.results import Result

__version__ = "0.3.0"
__all__ = [
    "EarmarkError",
    "Result",
    "__version__",
    "classify",
    "estimate_key",
    "estimate_tempo",
    "features",
    "similar",
]

# Imported on first use, so that `earmark --help` loads neither NumPy nor pydantic.
_HOMES = {
    "classify": "earmark._calls",
    "features": "earmark._calls",
    "similar": "earmark.app.library.similar.call",
    "estimate_key": "earmark.models.music",
    "estimate_tempo": "earmark.models.music",
    "EarmarkError": "earmark.models.errors",
    "Result": "earmark.models.results",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'earmark' has no attribute {name!r}")
        return getattr(import_module(_HOMES[name]), name)

    def __dir__() -> list[str]:
        return __all__

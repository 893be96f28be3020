"""The prior of `instrument-wide`, which is added to its scores."""

import numpy as np

from earmark.models.arrays import Arrays
from earmark.models.labels.instruments import INSTRUMENT_FAMILY

LABELS = sorted(INSTRUMENT_FAMILY)

ADDED = (
    *("accordion", "bagpipes", "banjo", "electric_bass", "electric_piano", "harmonica", "harp"),
    *("harpsichord", "mandolin", "sitar", "synthesizer", "ukulele"),
)
"""The labels that the 20-label models lack. Few real players stand behind each."""

_COMMON = (
    *("acoustic_guitar", "cello", "clarinet", "drums", "electric_bass", "electric_guitar"),
    *("flute", "piano", "saxophone", "trumpet", "violin", "voice"),
)
_COMMON_ODDS = 2  # users send a piano far more often than a harpsichord
_ADDED_ODDS_AGAINST = 6

PRIOR: Arrays = {
    "prior": np.log(np.where(np.isin(LABELS, _COMMON), _COMMON_ODDS, 1), dtype="f4"),
    "short_prior": -np.log(np.where(np.isin(LABELS, ADDED), _ADDED_ODDS_AGAINST, 1), dtype="f4"),
}

STATEMENTS = (
    f"Its prior makes these {_COMMON_ODDS} times as likely as the others: {', '.join(_COMMON)}.",
    f"In a single note or another sound under 4.5 s, it makes these {_ADDED_ODDS_AGAINST} times "
    f"less likely: {', '.join(ADDED)}.",
)
"""The prior in words, for the card."""


def without_common(arrays: Arrays) -> Arrays:
    """Return a model without the prior for common instruments, which no held-out fold chose."""
    return {name: array for name, array in arrays.items() if name != "prior"}

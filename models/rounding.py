"""Percentages and durations as a person reads them. Halves go up, as on the web page."""

import math


def percent(share: float) -> str:
    """Return `87%` for 0.865."""
    return f"{math.floor(100 * share + 0.5)}%"


def clock(seconds: float) -> str:
    """Return `1:05` for 64.5 seconds, and `1:00:00` for an hour."""
    minutes, rest = divmod(math.floor(seconds + 0.5), 60)
    hours, minutes = divmod(minutes, 60)
    return f"{hours}:{minutes:02}:{rest:02}" if hours else f"{minutes}:{rest:02}"

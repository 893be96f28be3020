"""The electronic styles, and which of the MSD network's tags an answer lists beside them as hints.

A tag alone is mostly wrong, so a hint is listed only under a genre that it belongs to, and above a
threshold of its own. `python -m research.accuracy.genre --only styles` chooses those.
"""

from collections.abc import Mapping

ELECTRONIC_GENRES = ("electronic", "ambient")
"""The genres whose music can have one of `ELECTRONIC_STYLES`."""

ELECTRONIC_STYLES = (
    "breakbeat",
    "downtempo",
    "drum_and_bass",
    "hardcore",
    "house",
    "industrial",
    "techno",
    "trance",
)
"""The styles that the shipped models tell apart within electronic music."""

NO_STYLE = "other"
"""The class of all music that is none of those."""

_ROCK = ("rock", "pop", "punk")

STYLE_GENRES = {
    "acoustic": ("folk", "country", "blues"),
    "alternative": _ROCK,
    "alternative_rock": _ROCK,
    "ambient": ("ambient",),
    "chillout": ("ambient", "electronic"),
    "classic_rock": ("rock",),
    "dance": ("electronic", "disco"),
    "easy_listening": ("jazz", "pop"),
    "electro": ("electronic",),
    "electronica": ("electronic",),
    "experimental": ("ambient", "electronic"),
    "folk": ("folk", "country", "world", "pop"),
    "funk": ("soul", "disco"),
    "hard_rock": ("rock", "metal"),
    "heavy_metal": ("metal",),
    "house": ("electronic",),
    "indie": _ROCK,
    "indie_pop": _ROCK,
    "indie_rock": _ROCK,
    "oldies": ("pop", "rock", "soul"),
    "progressive_rock": ("rock",),
    "punk": ("punk",),
    "rnb": ("soul",),
    "soul": ("soul",),
}
"""The genres under which each style can be listed."""

STYLE_THRESHOLDS = {
    "ambient": 0.1,
    "dance": 0.2,
    "electronica": 0.1,
    "folk": 0.15,
    "heavy_metal": 0.1,
    "punk": 0.1,
    "rnb": 0.1,
    "soul": 0.1,
}
"""The styles that are mostly right, each with its least score. No other is listed."""

LONE_THRESHOLD = 0.3
"""The least score of a style under a model that has none of its genres."""

_MOST_STYLES = 5


def listed_styles(scores: Mapping[str, float], genre: str, labels: list[str]) -> dict[str, float]:
    """Return the best styles that stand, given their `scores` and a model's answer and labels."""
    kept = []
    for style, least in STYLE_THRESHOLDS.items():
        genres, score = STYLE_GENRES[style], scores.get(style, 0)
        lone = set(genres).isdisjoint(labels) and score >= LONE_THRESHOLD
        if score >= least and (genre in genres or lone):
            kept.append(style)
    return {style: scores[style] for style in sorted(kept, key=lambda s: -scores[s])[:_MOST_STYLES]}

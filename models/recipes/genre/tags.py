"""What the MSD network's own tags say about genres and styles."""

from earmark.models.arrays import Array
from earmark.models.labels.spelling import STYLES
from earmark.models.networks.musicnn.tags import tag_scores
from earmark.models.settings import AnalysisSettings

GENRE_TAGS = STYLES | {
    "blues": ("blues",),
    "country": ("country",),
    "electronic": ("electronic", "electronica", "electro", "House"),
    "hiphop": ("Hip-Hop",),
    "jazz": ("jazz",),
    "metal": ("metal", "heavy metal"),
    "pop": ("pop",),
    "rap": ("Hip-Hop",),
    "rock": ("rock", "classic rock"),
}
"""The tags that speak for a label, also in a model that a user trains."""


def styles(tags: Array, settings: AnalysisSettings) -> dict[str, float]:
    """Return every style's score, given the network's 50 tag scores."""
    return tag_scores("msd", STYLES, tags, settings)

"""How labels are spelled, and the styles that a genre model can list."""

import re
import unicodedata

from earmark.models.labels.families import FAMILIES

STYLES = {
    "acoustic": ("acoustic",),
    "alternative": ("alternative",),
    "alternative_rock": ("alternative rock",),
    "ambient": ("ambient",),
    "chillout": ("chillout", "chill"),
    "classic_rock": ("classic rock",),
    "dance": ("dance",),
    "easy_listening": ("easy listening",),
    "electro": ("electro",),
    "electronica": ("electronica",),
    "experimental": ("experimental",),
    "folk": ("folk",),
    "funk": ("funk",),
    "hard_rock": ("hard rock",),
    "heavy_metal": ("heavy metal",),
    "house": ("House",),
    "indie": ("indie",),
    "indie_pop": ("indie pop",),
    "indie_rock": ("indie rock",),
    "oldies": ("oldies",),
    "progressive_rock": ("Progressive rock",),
    "punk": ("punk",),
    "rnb": ("rnb",),
    "soul": ("soul",),
}
"""What `styles` can list, each with the MSD network's tags that stand for it."""

_SPELLINGS = {"hiphop": "Hip-Hop", "rnb": "R&B", "drum_and_bass": "Drum & Bass"}
_ALIASES = {"hip_hop": "hiphop", "r_b": "rnb"}


def display_name(label: str) -> str:
    """Return a label as music players spell it: `Hip-Hop`, or `Pop/Rock` for a family."""
    if label in FAMILIES:
        return "/".join(map(display_name, label.split("_")))
    return _SPELLINGS.get(label) or " ".join(word.capitalize() for word in label.split("_"))


def as_label(name: str) -> str:
    """Return a name in lower snake case: `french_horn` for `French Horn`. Any script is kept."""
    folded = unicodedata.normalize("NFKC", name).lower()
    kept = "".join(c if unicodedata.category(c)[0] in "LMN" or c in "#+" else "_" for c in folded)
    label = re.sub("_+", "_", kept).strip("_")
    return _ALIASES.get(label, label)


def padded(name: str, width: int) -> str:
    """Return a name that fills `width` columns of a terminal, in which an ideograph takes two.

    A name that runs from right to left is isolated, or it would reverse the numbers after it.
    """
    from rich.cells import cell_len

    spaces = " " * (width - cell_len(name))
    if any(unicodedata.bidirectional(letter) in ("R", "AL") for letter in name):
        return f"\u2068{name}\u2069{spaces}"
    return name + spaces

"""The Debian packages from which synthetic training audio is made."""

import shutil
from pathlib import Path

from earmark.models.errors import EarmarkError, ErrorCode
from research.synthesis.fonts import FONTS

PROMPTS = Path("/usr/share/asterisk/sounds")
STAMPS = Path("/usr/share/tuxpaint/stamps")

_PACKAGES = (
    "fluidsynth timidity fluid-soundfont-gm timgm6mb-soundfont musescore-general-soundfont "
    "csound-soundfont freepats minuet-data denemo-data tuxpaint-stamps-default "
    "asterisk-core-sounds-{en,fr,it,ru}-g722"
)


def require_packages() -> None:
    """Raise an error that says what to install, unless all is there."""
    paths = [PROMPTS, STAMPS, *(font.path for font in FONTS)]
    tools = [shutil.which(tool) for tool in ("fluidsynth", "timidity")]
    if not all(tools) or not all(path.exists() for path in paths):
        raise EarmarkError(
            ErrorCode.UNAVAILABLE, f"The synthetic audio needs: apt-get install {_PACKAGES}"
        )

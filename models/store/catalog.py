"""Which models there are, and which one answers. Light enough for the API process."""

import logging
import re
from functools import lru_cache
from pathlib import Path

from earmark.models.errors import EarmarkError, ErrorCode
from earmark.models.names import MODEL_NAME_PATTERN, Task
from earmark.models.networks.install import network_installed
from earmark.models.settings import AnalysisSettings
from earmark.models.store.artifact import ARRAYS_FILE, CARD_FILE, read_card
from earmark.models.store.cards import ModelCard

SHIPPED = Path(__file__).parent / "artifacts"

_log = logging.getLogger(__name__)


class Catalog:
    """The shipped models and the user's own. Each call looks afresh: no restart is needed."""

    def __init__(self, settings: AnalysisSettings | None = None) -> None:
        self._settings = settings or AnalysisSettings()
        self.own_folder = self._settings.data_dir / "models"

    def names(self) -> list[str]:
        """Return every model's name, usable or not."""
        roots = [root for root in (SHIPPED, self.own_folder) if root.is_dir()]
        found = {path.name for root in roots for path in root.iterdir() if path.is_dir()}
        return sorted(name for name in found if re.fullmatch(MODEL_NAME_PATTERN, name))

    def cards(self) -> list[ModelCard]:
        """Return the cards of the models that are intact. The others are logged."""
        cards = []
        for name in self.names():
            try:
                cards.append(self.card(name))
            except EarmarkError as error:
                _log.warning("%s", error.detail)
        return cards

    def folder(self, name: str) -> Path:
        """Return where a model is stored.

        The user's comes first, so that a later release which ships the same name cannot hide it.
        """
        if re.fullmatch(MODEL_NAME_PATTERN, name):
            for root in (self.own_folder, SHIPPED):
                if (root / name).is_dir():
                    return root / name
        raise EarmarkError(
            ErrorCode.UNKNOWN_MODEL,
            f"There is no model {name!r}. Choose one of: {', '.join(self.names())}.",
        )

    def card(self, name: str) -> ModelCard:
        """Return a model's card, or refuse a missing, damaged or newer model by name."""
        folder = self.folder(name)
        return _cached_card(folder, _stamp(folder / CARD_FILE), _stamp(folder / ARRAYS_FILE))

    def choose(self, task: Task, name: str | None = None) -> ModelCard:
        """Return the card of the model that answers: the named one, else the best that can run."""
        installed = network_installed(self._settings)
        if name is None:
            name = f"{task}-fusion" if installed else f"{task}-classic"
        card = self.card(name)
        if card.task is not task:
            raise EarmarkError(
                ErrorCode.UNKNOWN_MODEL,
                f"The model '{name}' answers {card.task}, not {task}. Pass it as the "
                f"{card.task} model.",
            )
        if card.needs_network and not installed:
            raise EarmarkError(
                ErrorCode.UNKNOWN_MODEL,
                f"The model '{name}' needs the pretrained network, which is not installed. Run "
                f"`earmark models pull`, or use {task}-classic.",
            )
        return card


def _stamp(path: Path) -> tuple[int, int, int] | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_ino, status.st_size, status.st_ctime_ns


@lru_cache(maxsize=256)
def _cached_card(folder: Path, *_stamps: object) -> ModelCard:
    return read_card(folder)

"""Which models there are, and which one answers. Light enough for the API process."""

import logging
import re
from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path

from earmark.models.errors import EarmarkError, ErrorCode
from earmark.models.names import MODEL_NAME_PATTERN, Task
from earmark.models.networks import NETWORKS
from earmark.models.networks.install import ensure_networks, missing_networks
from earmark.models.options import ClassifyOptions, Options
from earmark.models.payloads import PAYLOADS
from earmark.models.settings import AnalysisSettings
from earmark.models.store.artifact import ARRAYS_FILE, CARD_FILE, SHIPPED, read_card, too_new
from earmark.models.store.cards import ModelCard
from earmark.models.tasks import TASKS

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

    def folder(self, name: str, task: Task | None = None) -> Path:
        """Return where a model is stored.

        The user's comes first, so that a later release which ships the same name cannot hide it.
        """
        if re.fullmatch(MODEL_NAME_PATTERN, name):
            for root in (self.own_folder, SHIPPED):
                if (root / name).is_dir():
                    return root / name
        names = [card.name for card in self.cards() if card.task is task] if task else self.names()
        raise EarmarkError(
            ErrorCode.UNKNOWN_MODEL,
            f"There is no model {name!r}. Choose one of: {', '.join(names)}.",
        )

    def card(self, name: str, task: Task | None = None) -> ModelCard:
        """Return a model's card, or refuse a missing, damaged or newer model by name."""
        folder = self.folder(name, task)
        return _cached_card(folder, _stamp(folder / CARD_FILE), _stamp(folder / ARRAYS_FILE))

    def choose(self, task: Task, name: str | None = None) -> ModelCard:
        """Return the card of the model that answers: the named one, else the best that can run."""
        if name is None:
            *better, last = TASKS[task].models
            name = next((c.name for c in self._defaults(better) if not self.missing(c)), last)
        card = self.card(name, task)
        if card.task is not task:
            raise EarmarkError(
                ErrorCode.UNKNOWN_MODEL,
                f"The model '{name}' answers {card.task}, not {task}. Pass it as the "
                f"{card.task} model.",
            )
        if missing := self.missing(card):
            if missing[0] not in NETWORKS:
                raise too_new(name, f"its network {missing[0]!r} is unknown here")
            raise EarmarkError(
                ErrorCode.UNKNOWN_MODEL,
                f"The model '{name}' needs the pretrained network {missing[0]}, which is not "
                f"installed. Run `earmark models pull`, or use "
                f"{TASKS[task].models[-1]}.",
            )
        return card

    def chosen(self, options: Options) -> dict[Task, ModelCard]:
        """Return the card that answers each task of the options that has models."""
        return {task: self.choose(task, name) for task, name in _asked(options).items()}

    def missing(self, card: ModelCard) -> list[str]:
        """Return the networks that a model needs and that are not installed."""
        return missing_networks(card.networks, self._settings)

    def usual(self, task: Task) -> ModelCard:
        """Return the card of the task's default once a first use has installed its networks."""
        *better, last = TASKS[task].models
        return next(iter(self._defaults(better)), None) or self.card(last)

    def fetch_networks(self, options: Options) -> None:
        """Install, as far as the settings allow, the networks that these options would use."""
        names = [network for name in options.features for network in PAYLOADS[name].networks]
        ensure_networks(self._settings, names)
        for task, name in _asked(options).items():
            cards = [self.card(name, task)] if name else self._defaults(TASKS[task].models)
            for card in cards:  # where one cannot be had, the next best may need another network
                if ensure_networks(self._settings, self.missing(card)):
                    break

    def _defaults(self, names: Sequence[str]) -> list[ModelCard]:
        """A user's older model that happens to bear a shipped name does not become the default."""
        return [card for card in map(self.card, names) if card.recipe == card.name]


def _asked(options: Options) -> dict[Task, str | None]:
    if not isinstance(options, ClassifyOptions):
        return {}
    return {task: options.model_for(task) for task in options.tasks if TASKS[task].models}


def _stamp(path: Path) -> tuple[int, int, int] | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_ino, status.st_size, status.st_ctime_ns


@lru_cache(maxsize=256)
def _cached_card(folder: Path, *_stamps: object) -> ModelCard:
    return read_card(folder)

"""What became of each field, and what a lower threshold would fill."""

from collections import Counter, defaultdict
from dataclasses import replace
from typing import NamedTuple

from earmark.app.library.answers import Answers
from earmark.app.library.tagger import Outcome
from earmark.app.library.writing.fields import FIELDS, GENRE, STYLE
from earmark.app.library.writing.plan import Fate, Policy, Write
from earmark.models.names import Task
from earmark.models.store.cards import ModelCard

_THRESHOLDS = (0.5, 0.6, 0.7, 0.8)
_MOSTLY_RIGHT = 0.7


class Offer(NamedTuple):
    """How many more files a threshold fills, and the share of them that should be right.

    It also `sharpens` the families of some files, to a genre that is less sure.
    """

    field: str
    threshold: float
    files: int
    right: float
    sharpens: int


class FieldCounts:
    """Counts by field, in memory that does not grow with the library."""

    def __init__(self, policy: Policy, cards: dict[Task, ModelCard]) -> None:
        self._policy = policy
        self._fates: dict[str, Counter[Fate | None]] = defaultdict(Counter)
        self._families = 0
        self._files: Counter[tuple[str, float]] = Counter()
        self._sharpened: Counter[tuple[str, float]] = Counter()
        self._confidence: dict[tuple[str, float], float] = defaultdict(float)
        self._lower = {
            field: {
                least: replace(policy, min_confidence={field: least})
                for least in _THRESHOLDS
                if field != STYLE and least < _threshold(policy, field, cards.get(FIELDS[field]))
            }
            for field in policy.fields
        }

    def add(self, outcome: Outcome) -> None:
        """Count each of a file's fields."""
        failed = outcome.row.write is Write.FAILED
        for field, fate in outcome.fates.items():
            self._fates[field][None if failed and fate is Fate.WRITE else fate] += 1
            if fate is Fate.UNSURE:
                self._try_lower(field, outcome.answers)
            elif field == GENRE and fate in (Fate.WRITE, Fate.UNCHANGED) and not failed:
                self._count_family(fate, outcome.answers)

    def lines(self, written: bool) -> list[str]:
        """Return a line for each field. `written` says that the run changes files."""
        lines, width = [], max(map(len, self._fates), default=0) + 1
        for field, fates in self._fates.items():
            first = f"{fates[Fate.WRITE]:,} {'written' if written else 'to write'}"
            if field == GENRE and self._families:
                first += f" ({self._families:,} as a family)"
            counts = [first, f"{fates[Fate.KEPT]:,} kept", f"{fates[Fate.UNSURE]:,} unsure"]
            rarer = {
                Fate.UNCHANGED: "already so",
                Fate.DROPPED: "have none" if field == STYLE else "dropped by the map",
                None: "failed",
            }
            counts += [f"{fates[fate]:,} {text}" for fate, text in rarer.items() if fates[fate]]
            lines.append(f"{field + ':':<{width}} {', '.join(counts)}")
        return lines

    def offers(self) -> list[Offer]:
        """Return for each field the lowest threshold whose further answers are mostly right.

        Where none is, it is the highest one that fills anything.
        """
        offers = []
        for field, lower in self._lower.items():
            possible = [
                Offer(*key, files, self._confidence[key] / files, self._sharpened[key])
                for key in ((field, least) for least in lower)
                if (files := self._files[key])
            ]
            good = [offer for offer in possible if offer.right >= _MOSTLY_RIGHT]
            if good or possible:
                files = (good[0] if good else possible[-1]).files
                offers.append([offer for offer in possible if offer.files == files][-1])
        return offers

    def _try_lower(self, field: str, answers: Answers) -> None:
        for least, policy in self._lower[field].items():
            choice = policy.choice(field, answers)
            if not choice.sure:
                break
            if choice.text:
                self._files[field, least] += 1
                self._confidence[field, least] += choice.confidence

    def _count_family(self, fate: Fate, answers: Answers) -> None:
        if self._policy.choice(GENRE, answers).is_family:
            self._families += fate is Fate.WRITE
            for least, policy in self._lower[GENRE].items():
                choice = policy.choice(GENRE, answers)
                self._sharpened[GENRE, least] += choice.sure and not choice.is_family


def _threshold(policy: Policy, field: str, card: ModelCard | None) -> float:
    """Return the threshold in force. A higher one would withhold what is now written."""
    own = policy.threshold(field)
    if own is None and card:
        return 1.0 if card.calibration.threshold is None else card.calibration.threshold
    return 1.0 if own is None else own

"""The table of plans. A plan is a module that builds some of the shipped artifacts."""

from importlib import import_module
from pathlib import Path
from typing import Protocol, cast

from earmark.models.store.cards import ModelCard
from research.shipped.corpus import Corpus

PLANS = (
    "screens",
    "genre.plan",
    "genre.gtzan",
    "instrument.plan",
    "instrument_wide.plan",
    "tempo_key.plan",
    "genre.mood",
    "genre.energy",
    "similarity.plan",
)
"""Modules of this package, in the order in which they are built."""


class Plan(Protocol):
    """What a plan's module defines."""

    NAMES: tuple[str, ...]

    def build(self, name: str, corpus: Corpus, into: Path) -> ModelCard:
        """Measure the model `name` on held-out clips, fit it on all, and store it in `into`."""


def plans_by_name() -> dict[str, Plan]:
    """Return the plan of each shipped artifact."""
    plans = [cast(Plan, import_module(f"{__package__}.{module}")) for module in PLANS]
    return {name: plan for plan in plans for name in plan.NAMES}

"""Building `instrument-wide`, its screen and `present`, which share their audio and their folds.

`_screen-wide` and `_present-wide` are kept for users' stored models; release 0.2.0 builds them.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from earmark.models.recipes.base import Recipe
from earmark.models.recipes.instrument.wide import InstrumentWide
from earmark.models.recipes.screen.classic import KINDS
from earmark.models.recipes.screen.wide import WideScreenTwo
from earmark.models.settings import AnalysisSettings
from earmark.models.store.artifact import write_artifact
from earmark.models.store.cards import ARTIFACT_FORMAT, Calibration, DataCredit, Figure, ModelCard
from research.shipped.corpus import Corpus
from research.shipped.credits import CREDITS
from research.shipped.instrument_wide import figures, fitting, prior, weak_labels
from research.shipped.instrument_wide.audio.recordings import WHOLE_SONGS
from research.shipped.instrument_wide.audio.sounds import Facts
from research.shipped.instrument_wide.calibration import calibrate_leads
from research.shipped.instrument_wide.data import all_heard
from research.shipped.instrument_wide.presence import calibrate_presence
from research.shipped.instrument_wide.presence_figures import presence_figures
from research.shipped.instrument_wide.scored import Scored

NAMES = ("_screen-wide-2", "_present-wide-2", "instrument-wide")

PROTOCOL = (
    "four folds by source, artist and speaker, each with all that was made from it; the "
    "development fold is not scored"
)

_UNCALIBRATED = Calibration(temperature=1, threshold=None)
_PRESENCE_CARD: dict[str, object] = {
    "recipe": "_present-wide-2",
    "description": "Gives each instrument that can be heard in a mix a calibrated probability, "
    "and says whether a woman or a man sings.",
    "screen": None,
    "parameters": {},
    "limits": [],
}


@dataclass(frozen=True)
class Outcome:
    """The models fitted on all the sounds, and the scores of the folds."""

    facts: Sequence[Facts]
    held_out: Sequence[Scored]
    fitted: fitting.Fitted


def build(name: str, corpus: Corpus, into: Path) -> ModelCard:
    """Measure and fit all three models, once, and store the one that is named."""
    return store(name, _outcome(corpus), into)


def store(name: str, outcome: Outcome, into: Path) -> ModelCard:
    """Calibrate one model on the held-out scores, and write it with its figures."""
    settings, sounds, fitted = AnalysisSettings(), outcome.held_out, outcome.fitted
    trial, leads = figures.Trial.of(sounds, PROTOCOL), calibrate_leads(sounds)
    lead, arrays = InstrumentWide(settings), fitted.lead
    if name == WideScreenTwo.name:
        measured = figures.screen_figures(trial.reported, PROTOCOL)
        card, arrays = _card(WideScreenTwo(settings), KINDS, measured, outcome), fitted.screen
    elif name == lead.name:
        card = _card(lead, prior.LABELS, figures.lead_figures(trial, trial.reported), outcome)
        card = card.model_copy(
            update={"calibration": leads, "limits": [*card.limits, *prior.STATEMENTS]}
        )
    else:
        card = _card(
            lead, weak_labels.NAMES, presence_figures(trial, trial.reported, settings), outcome
        )
        card = card.model_copy(update=_PRESENCE_CARD)
        arrays = fitted.presence | calibrate_presence(sounds, leads, settings)
    return write_artifact(into / name, card, arrays)


@lru_cache(maxsize=1)
def _outcome(corpus: Corpus) -> Outcome:
    settings = AnalysisSettings()
    heard = all_heard(corpus, settings)
    held_out = fitting.hold_out(heard, settings, corpus.jobs)
    with threadpool_limits(1):
        return Outcome([facts for _, facts in heard], held_out, fitting.fit_all(heard, settings))


def _card(
    recipe: Recipe[Any], labels: Sequence[str], measured: Iterable[Figure], outcome: Outcome
) -> ModelCard:
    generated = ("fonts", "synthetic")
    used = (f.source for f in outcome.facts if f.real or f.source in generated)
    sources = Counter("songs" if source in WHOLE_SONGS else source for source in used)
    return ModelCard(
        format_version=ARTIFACT_FORMAT,
        name=recipe.name,
        version="",
        task=recipe.task,
        description=recipe.description,
        recipe=recipe.name,
        recipe_version=recipe.version,
        parameters=recipe.parameters.model_dump(mode="json"),
        needs_network=recipe.needs_network,
        networks=list(recipe.networks),
        screen=recipe.screen,
        labels=list(labels),
        calibration=_UNCALIBRATED,
        training_data=[
            DataCredit(name=name, clips=clips, credit=CREDITS[name][0], terms=CREDITS[name][1])
            for name, clips in sources.most_common()
            if not name.endswith("-summed")
        ],
        figures=list(measured),
        limits=list(recipe.limits),
        checksum="",
    )

"""Tables of the figures that `make models` measured and left in the cards."""

from collections.abc import Iterator

from earmark.models.recipes import SCREENS
from earmark.models.recipes.screen.classic import KINDS
from earmark.models.store.artifact import SHIPPED, read_card
from earmark.models.store.cards import Figure
from research.shipped.corpus import Corpus
from research.shipped.instrument_wide.scored import SET_NAMES

_LEAD_COLUMNS = (
    *("accuracy", "confident_share", "confident_accuracy"),
    *("family_accuracy", "family_confident_share", "family_confident_accuracy"),
    "calibration_error",
)
_MIXES = ("summed_stems", "synthetic_mixes")


def figures_of(name: str) -> dict[str, Figure]:
    """Return a shipped artifact's figures by name."""
    return {figure.name: figure for figure in read_card(SHIPPED / name).figures}


def leads(corpus: Corpus) -> Iterator[str]:
    """Yield how often the label and the family are right and confident, for each kind of audio."""
    for model in ("instrument-wide", "instrument-fusion", "instrument-classic"):
        figures = figures_of(model)
        yield f"\n| {model} | Clips | {' | '.join(_LEAD_COLUMNS)} |"
        yield f"|{'---|' * (len(_LEAD_COLUMNS) + 2)}"
        for name in SET_NAMES:
            if first := figures.get(f"{name}_accuracy"):
                cells = " | ".join(_share(figures, f"{name}_{column}") for column in _LEAD_COLUMNS)
                yield f"| {first.protocol.partition(';')[0]} | {first.clips} | {cells} |"
        yield _sentence(figures["unlisted_confident_share"])


def present(corpus: Corpus) -> Iterator[str]:
    """Yield the precision and recall of each name, each with the clips that it rests on."""
    figures = figures_of("_present-wide")
    columns = [(mixes, measure) for mixes in _MIXES for measure in ("precision", "recall")]
    yield f"| Name | {' | '.join(map(' '.join, columns))} |\n|{'---|' * (len(columns) + 1)}"
    for name in ("", *read_card(SHIPPED / "_present-wide").labels):
        keys = ["_".join(filter(None, (mixes, name, measure))) for mixes, measure in columns]
        cells = [
            f"{_share(figures, k)} of {figures[k].clips}" if k in figures else "" for k in keys
        ]
        yield f"| {name or 'all'} | {' | '.join(cells)} |"
    yield from (_sentence(f) for f in figures.values() if not f.name.startswith(_MIXES))
    yield _sentence(figures["synthetic_mixes_lead_listed"])


def screens(corpus: Corpus) -> Iterator[str]:
    """Yield what each screen lets through, and how often its `content` is right."""
    measures = ("admitted_for_genre", "admitted_for_instrument", "content_accuracy")
    yield f"| Screen | Kind | Clips | {' | '.join(measures)} |\n|{'---|' * (len(measures) + 3)}"
    for screen in SCREENS:
        figures = figures_of(screen)
        for kind in KINDS:
            if first := figures.get(f"{kind}_{measures[0]}"):
                cells = " | ".join(f"{figures[f'{kind}_{name}'].value:.1%}" for name in measures)
                clips = f"{first.clips} {first.protocol.partition(';')[0]}"
                yield f"| {screen} | {kind} | {clips} | {cells} |"


def _share(figures: dict[str, Figure], name: str) -> str:
    return f"{figures[name].value:.0%}" if name in figures else ""


def _sentence(figure: Figure) -> str:
    return f"\n{figure.name}: {figure.value:.0%} of {figure.clips} {figure.protocol}"

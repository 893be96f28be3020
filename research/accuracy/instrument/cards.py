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
_SINGLE_FIGURES = (
    *("phrases_plain_accuracy", "phrases_commonest_label"),
    *("older_notes_accuracy", "older_notes_given_an_added_label", "unlisted_confident_share"),
)
_PRESENCE = "_present-wide-2"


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
        yield from (_sentence(figures[name]) for name in _SINGLE_FIGURES if name in figures)


def present(corpus: Corpus) -> Iterator[str]:
    """Yield each name's precision and recall on synthetic mixes, then the other figures."""
    figures = figures_of(_PRESENCE)
    columns = [f"{a}_{b}" for a in ("listed", "confident") for b in ("precision", "recall")]
    yield f"| Name | {' | '.join(columns)} |\n|{'---|' * (len(columns) + 1)}"
    for name in read_card(SHIPPED / _PRESENCE).labels:
        own = [figures.pop(f"synthetic_mixes_{name}_{column}", None) for column in columns]
        yield f"| {name} | {' | '.join(f'{f.value:.0%} of {f.clips}' if f else '' for f in own)} |"
    yield from map(_sentence, figures.values())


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

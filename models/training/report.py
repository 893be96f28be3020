"""The figures of an evaluation as text."""

from collections.abc import Sequence

from earmark.models.store.cards import Figure


def figure_text(figure: Figure) -> str:
    """Return a figure as a person reads it, such as `81.0% (76.1 to 85.1)`."""
    if figure.name.endswith(("error", "correlation")):
        return f"{figure.value:.3f}"
    if not figure.interval:
        return f"{figure.value:.1%}"
    low, high = figure.interval
    return f"{figure.value:.1%} ({100 * low:.1f} to {100 * high:.1f})"


def figures_text(figures: Sequence[Figure]) -> str:
    """Return figures under the protocols that they were measured by."""
    lines = []
    for protocol in dict.fromkeys(figure.protocol for figure in figures):
        own = [figure for figure in figures if figure.protocol == protocol]
        lines.append(f"Protocol: {protocol}. {own[0].clips} clips; 95% intervals in brackets.")
        lines += [f"  {f.name.replace('_', ' '):<19} {figure_text(f)}" for f in own]
    return "\n".join(lines)

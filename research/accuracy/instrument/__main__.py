"""Print the tables of the instrument models and the screens as Markdown."""

from research.accuracy.instrument import ablation, cards, mixes, out_of_scope, shortcuts, stability
from research.parts import print_parts

PARTS = {
    "leads": cards.leads,
    "present": cards.present,
    "screens": cards.screens,
    "out-of-scope": out_of_scope.report,
    "stability": stability.report,
    "fusion-mixes": mixes.report,
    "ablation": ablation.report,
    "shortcuts": shortcuts.report,
}


if __name__ == "__main__":
    print_parts(__doc__, PARTS)

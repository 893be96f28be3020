"""Print the tables of the similarity models as Markdown."""

from research.accuracy.similarity import cost, pools, robustness
from research.parts import print_parts

PARTS = {"neighbours": pools.report, "robustness": robustness.report, "cost": cost.report}

if __name__ == "__main__":
    print_parts(__doc__, PARTS)

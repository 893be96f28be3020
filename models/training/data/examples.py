"""A labelled recording, as every source of training data gives it."""

from dataclasses import dataclass, field
from pathlib import Path


@dataclass(frozen=True)
class Example:
    """One labelled audio file.

    `label` and `alternatives` are the clip's candidate labels: an answer is right if it is any one
    of them, and their order means nothing. An empty `label` says that no label fits the clip, so
    it is never trained on and should get no confident answer.

    `group` (an artist, a player) and `source` (a collection) keep related clips on one side of
    a split. `split` is `train`, `valid`, `test` or empty. `extra` holds a list's other columns.

    A `synthetic` clip (augmented or rendered) is trained on but never scored. It stays on the
    side of its `origin` file, and out of training while a source that it `borrows` from is scored.
    An `auxiliary` clip, from a collection unlike the one to be served, is not scored either.
    """

    path: Path
    label: str
    group: str = ""
    source: str = ""
    split: str = ""
    extra: dict[str, str] = field(default_factory=dict, compare=False)
    synthetic: bool = False
    origin: Path | None = None
    borrows: tuple[str, ...] = ()
    alternatives: tuple[str, ...] = ()
    auxiliary: bool = False

    @property
    def scored(self) -> bool:
        """Whether the clip counts in the figures, when it is held out."""
        return not (self.synthetic or self.auxiliary)

    @property
    def candidates(self) -> tuple[str, ...]:
        """Every acceptable label, each once; none if no label fits."""
        return tuple(label for label in dict.fromkeys((self.label, *self.alternatives)) if label)

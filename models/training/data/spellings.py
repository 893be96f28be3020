"""How the owner of the training data spells each label, on its way into the model's card."""

import unicodedata
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace

from earmark.models.labels.spelling import as_label
from earmark.models.training.data.examples import Example

_KEY = "spelling"


def labelled(
    clips: Sequence[tuple[Example, Sequence[str]]], own_labels: Collection[str] | None
) -> list[Example]:
    """Give each example the labels that its names stand for, with their commonest spellings.

    Identifiers are no spellings, and are left to `display_name`. Those are names such as
    `french_horn`, and all the names of data that has only `own_labels`, such as `hiphop`. With
    None for those, any name that is already a label counts as one.
    """
    counts: dict[str, Counter[str]] = defaultdict(Counter)
    for _, names in clips:
        for name in names:
            counts[as_label(name)][" ".join(unicodedata.normalize("NFC", name).split())] += 1
    chosen = {label: own.most_common(1)[0][0] for label, own in counts.items()}
    plain = all(name in (chosen if own_labels is None else own_labels) for name in chosen.values())
    spellings = {
        label: name
        for label, name in chosen.items()
        if not plain and _is_text(name) and not (name == label and "_" in name)
    }
    examples = []
    for example, names in clips:
        first, *others = dict.fromkeys(map(as_label, names)) or [""]
        keys = {first: _KEY} | {label: f"{_KEY}:{label}" for label in others}
        extra = {key: spellings[label] for label, key in keys.items() if label in spellings}
        examples.append(
            replace(example, label=first, alternatives=tuple(others), extra=extra | example.extra)
        )
    return examples


def spellings_of(examples: Iterable[Example]) -> dict[str, str]:
    """Return the owner's spelling of each label that has one."""
    return {
        key.partition(":")[2] or example.label: name
        for example in examples
        for key, name in example.extra.items()
        if name and key.partition(":")[0] == _KEY
    }


def _is_text(name: str) -> bool:
    """A folder's name may hold bytes that are not UTF-8, which no card or tag can."""
    return not any(unicodedata.category(letter) in ("Cs", "Cc") for letter in name)

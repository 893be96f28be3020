"""The `present` of `instrument-fusion`, on mixes built from held-out sources."""

from collections.abc import Iterator

import numpy as np
from sklearn.metrics import roc_auc_score

from earmark.models.arrays import Array
from earmark.models.audio.clip import Clip
from earmark.models.catalog import Catalog
from earmark.models.labels.instruments import MTT_TAGS
from earmark.models.names import Task
from earmark.models.networks.musicnn.tags import tag_scores
from earmark.models.store.model import Model
from earmark.models.tasks import TASKS
from earmark.models.tasks.base import Excerpt
from earmark.models.training.augmentation.effects import RATE, unit_level
from earmark.models.training.data.examples import Example
from research.accuracy.instrument.held_out import fitted
from research.shipped.corpus import Corpus
from research.synthesis import phrases
from research.synthesis.batches import samples_of

_MIXES = 300
_HEARD_AS = {name: name for name in ("cello", "drums", "flute", "piano", "violin", "voice")}
_HEARD_AS["electric_guitar"] = "guitar"
_LEAD_DECIBELS = 6


def report(corpus: Corpus) -> Iterator[str]:
    """Yield how well `present` finds two or three equal parts, then a lead over two others."""
    models = [fitted(f"instrument-{kind}", corpus) for kind in ("classic", "fusion")]
    fusion, random = models[1], np.random.default_rng(0)
    answering = Model(Catalog().card(fusion.recipe.name), fusion.recipe, fusion.arrays)
    players: dict[str, dict[str, list[Example]]] = {}
    for example in fusion.unseen:
        players.setdefault(example.label, {}).setdefault(example.group, []).append(example)

    def part(label: str) -> Array:
        clips = players[label][random.choice(sorted(players[label]))]
        if clips[0].extra["kind"] != "note":
            played = samples_of(clips[random.integers(len(clips))].path)
        else:
            picks = [clips[index] for index in random.integers(len(clips), size=10)]
            picks.sort(key=lambda clip: phrases.note_number(clip.extra["note"]))
            played = phrases.phrase_from_notes([samples_of(c.path) for c in picks], label, random)
        return unit_level(np.resize(played, round(phrases.SECONDS * RATE)))

    truth, scores, listed, leads = [], [], [], []
    for _ in range(_MIXES):
        labels = random.choice(sorted(_HEARD_AS), random.integers(2, 4), replace=False).tolist()
        parts = [part(label) for label in labels]
        mix = Clip(np.sum(parts, axis=0), RATE)
        bag = fusion.recipe.extract(mix)
        truth.append({_HEARD_AS[label] for label in labels})
        scores.append(tag_scores("mtt", MTT_TAGS, bag["tags"][0], fusion.recipe.settings))
        excerpt = Excerpt([mix], answering.recipe.settings)
        listed.append({h.label for h in TASKS[Task.INSTRUMENT].answer(excerpt, answering).present})
        led = Clip(phrases.over_backing(parts[0], np.sum(parts[1:], axis=0), _LEAD_DECIBELS), RATE)
        leads.append([model.label([led]) == labels[0] for model in models])

    yield "| `present` | Precision | Recall | ROC AUC |\n|---|---|---|---|"
    for name in sorted(_HEARD_AS.values()):
        there, said = (np.array([name in own for own in sets]) for sets in (truth, listed))
        area = roc_auc_score(there, [own[name] for own in scores])
        precision = f"{there[said].mean():.0%}" if said.any() else "-"
        yield f"| {name} | {precision} | {said[there].mean():.0%} | {area:.2f} |"
    classic, fused = np.mean(leads, axis=0)
    yield f"\nA lead {_LEAD_DECIBELS} dB over the rest: classic {classic:.1%}, fusion {fused:.1%}"

"""Print the accuracy of mood and energy as Markdown."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from sklearn.metrics import roc_auc_score

from earmark.models.arrays import Array
from earmark.models.recipes.energy import level_of
from earmark.models.store.artifact import SHIPPED
from earmark.models.store.model import Model
from earmark.models.training.evaluation import evaluate_model
from earmark.models.training.extraction import describe_all
from earmark.models.training.metrics import Evaluation
from research.accuracy.genre.scores import heading, row, runnable, share
from research.parts import print_parts
from research.shipped.corpus import Corpus
from research.shipped.genre import energy as energy_plan
from research.shipped.genre import mood as mood_plan
from research.shipped.genre.music import SONGS, all_music, reserved

_QUADRANTS = (("sad", "calm"), ("tense", "happy"))
_MOOD_COLUMNS = ("Quadrant", "Energy", "Valence", "Confident on", "Of those, right", "Commonest")
_MIDDLE, _CLEAR = 5, 0.5  # on the listeners' scale from 1 to 9


def energy(corpus: Corpus) -> Iterator[str]:
    """Yield the fit to DEAM's reserved artists, and how the scores order another collection."""
    columns = ("Correlation", "Within one point", "The mean is", "AllMusic's pairs in order")
    yield heading("Model", "Clips", *columns, "Whole songs at each level")
    for name in runnable(*energy_plan.NAMES):
        recipe, data = energy_plan.rated(name, corpus)
        kept = np.array([reserved(example) for example in data.examples])
        truths, scores = energy_plan.ratings_of(data), energy_plan.held_out(recipe, data)
        near = [abs(guess - truths)[kept] <= energy_plan.NEAR for guess in (scores, truths.mean())]
        model = Model.load(SHIPPED / name)
        other, songs = (energy_plan.described(recipe, corpus, own) for own in ("allmusic", SONGS))
        lively = [example.extra["mood"] in _QUADRANTS[1] for example in other.examples]
        levels = [level_of(score, model.arrays) for score in model.scores(songs.bags)[:, 0]]
        yield row(
            name,
            kept.sum(),
            f"{np.corrcoef(truths[kept], scores[kept])[0, 1]:.3f}",
            *map(share, near),
            f"{roc_auc_score(lively, model.scores(other.bags)[:, 0]):.1%}",
            " ".join(map(str, np.bincount(levels, minlength=11)[1:])),
        )


def mood(corpus: Corpus) -> Iterator[str]:
    """Yield the accuracy on AllMusic's reserved artists."""
    yield heading("Model", "Clips", *_MOOD_COLUMNS)
    for name in runnable(*mood_plan.NAMES):
        _, data, held_out = mood_plan.score_held_out(name, corpus)
        kept = np.array([mood_plan.reserved(data.examples[i]) for i in held_out.rows])
        yield row(name, *_mood_cells(held_out.evaluation().of(kept, "")))


def mood_elsewhere(corpus: Corpus) -> Iterator[str]:
    """Yield the shipped models' accuracy on DEAM's clips that lie clearly in one quadrant."""
    clips = []
    for clip in (example for example in all_music(corpus) if example.source == "deam"):
        arousal, valence = (float(clip.extra[axis]) - _MIDDLE for axis in ("arousal", "valence"))
        if min(abs(arousal), abs(valence)) >= _CLEAR:
            clips.append(replace(clip, label=_QUADRANTS[arousal > 0][valence > 0], alternatives=()))
    yield heading("Model", "Clips", *_MOOD_COLUMNS)
    for name in runnable(*mood_plan.NAMES):
        model = Model.load(SHIPPED / name)
        data = describe_all(model.recipe, clips, jobs=corpus.jobs)
        yield row(name, *_mood_cells(evaluate_model(model, data, jobs=corpus.jobs)))


def _mood_cells(found: Evaluation) -> list[object]:
    sides = [np.isin(found.labels, ["happy", other]) for other in ("tense", "calm")]
    axes: list[Array] = [side[found.predicted] == side[found.targets] for side in sides]
    commonest = found.targets == np.bincount(found.targets).argmax()
    hits = (found.correct, *axes, found.confident, found.correct[found.confident], commonest)
    return [len(found.targets), *map(share, hits)]


if __name__ == "__main__":
    print_parts(__doc__, {"energy": energy, "mood": mood, "mood-elsewhere": mood_elsewhere})

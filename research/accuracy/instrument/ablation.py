"""What each feature group adds to `instrument-classic` and costs, on its development clips."""

import statistics
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from benchmarks.timing import cpu_seconds
from earmark.models.audio.clip import Clip
from earmark.models.audio.recording import Recording
from earmark.models.features.groups import (
    EVERY_SECOND,
    Segment,
    describe_segments,
    patches_of,
)
from earmark.models.features.spectral.log_mel import spectra_of
from earmark.models.recipes import make_recipe
from earmark.models.training.evaluation import hold_out
from earmark.models.training.extraction import Dataset, describe_all
from earmark.models.training.splits import Protocol
from research.shipped.corpus import Corpus
from research.shipped.instrument.data import FONT_SOURCE, instrument_audio

_PAPERS = ("mpeg7", "nmf", "pursuit", "ridges")
_INSTRUMENT_STRIDE = 3  # every third clip: the papers' feature groups are slow


def report(corpus: Corpus) -> Iterator[str]:
    """Mean recall on the sound fonts that borrow from no real source, fitted on no font."""
    recipe = make_recipe("instrument-classic", {"families": _all_families("instrument-classic")})
    examples = [example for example in instrument_audio(corpus) if not example.borrows]
    data = describe_all(recipe, examples[::_INSTRUMENT_STRIDE], jobs=corpus.jobs)
    held = np.array([example.source == FONT_SOURCE for example in data.examples])
    protocol = Protocol("fonts", [(np.flatnonzero(~held), np.flatnonzero(held))])
    yield from _table("instrument-classic", data, protocol, _classic_patches, corpus)


def _classic_patches(clip: Clip) -> list[Segment]:
    return patches_of(clip)[EVERY_SECOND]


def _all_families(name: str) -> str:
    return ",".join([*make_recipe(name).parameters.group_names, *_PAPERS])


def _table(
    name: str,
    data: Dataset,
    protocol: Protocol,
    cut: Callable[[Clip], list[Segment]],
    corpus: Corpus,
) -> Iterator[str]:
    def recall(families: list[str]) -> float:
        recipe = make_recipe(name, {"families": ",".join(families)})
        held_out = hold_out(recipe, data, protocol, jobs=1)
        correct = held_out.scores.argmax(axis=1) == held_out.targets
        return 100 * float(
            np.mean([correct[held_out.targets == t].mean() for t in set(held_out.targets)])
        )

    used = make_recipe(name).parameters.group_names
    whole = recall(used)
    song = Recording(corpus.folder / "samples" / "folk-song.ogg").read(0, 30)
    yield f"Mean recall with the groups in use: {whole:.1f}%\n"
    yield "| Group | In use | Alone | Adds, in points | CPU for 30 s |\n|---|---|---|---|---|"
    for family in (*used, *_PAPERS):
        if family in used:
            adds = whole - recall([other for other in used if other != family])
        else:
            adds = recall([*used, family]) - whole
        cost = statistics.median(_cost(song, cut, family) for _ in range(5))
        yield (
            f"| {family} | {'yes' if family in used else 'no'} | {recall([family]):.1f}% "
            f"| {adds:+.1f} | {1000 * cost:.0f} ms |"
        )


def _cost(song: Clip, cut: Callable[[Clip], list[Segment]], family: str) -> float:
    """Return what a feature group costs by itself, given the shared mel spectrogram."""
    clip = Clip(song.samples, song.sample_rate)
    clip.derive(spectra_of)
    return cpu_seconds(partial(describe_segments, cut(clip), [family]))

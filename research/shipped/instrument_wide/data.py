"""All the audio of `instrument-wide`, described."""

import sys
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np

from earmark.models.arrays import Bag
from earmark.models.audio.clip import Clip
from earmark.models.errors import EarmarkError, ErrorCode
from earmark.models.networks.musicnn import listening as musicnn
from earmark.models.recipes import recipe_type
from earmark.models.recipes.instrument._yamnet_patches import (
    MOST_PATCHES,
    describe_spread,
    judged_patches,
    msd_embedding,
    with_msd,
)
from earmark.models.recipes.instrument.wide import KEY_FRAME_GROUPS, PATCH_GROUPS
from earmark.models.settings import AnalysisSettings
from earmark.models.training.data.examples import Example
from earmark.models.training.extraction import describe_all
from research.shipped.corpus import Corpus
from research.shipped.instrument_wide.audio import recordings
from research.shipped.instrument_wide.audio.mixes import synthetic_batches
from research.shipped.instrument_wide.audio.not_music import not_music_batches
from research.shipped.instrument_wide.audio.songs import song_batches
from research.shipped.instrument_wide.audio.sounds import Heard, describe_batches
from research.synthesis.packages import require_packages

_GROUPS = (*PATCH_GROUPS, *KEY_FRAME_GROUPS)


def gathered_clips(
    corpus: Corpus, most: int = recordings.MOST_OF_A_PLAYER
) -> list[recordings.Listed]:
    """Return the clips of more.csv, or say how to get them."""
    if corpus.gathered is None or not (corpus.gathered / "more.csv").is_file():
        raise EarmarkError(
            ErrorCode.UNAVAILABLE,
            "Copy the clips of instrument/more.csv into a folder, beside a more.csv with a `path` "
            "column, and name that folder with --gathered.",
        )
    return recordings.instrument_clips(corpus.gathered / "more.csv", most=most)


def record_clips(corpus: Corpus) -> list[recordings.Listed]:
    """Return the finished music: GTZAN, Emotify, the mixed library and the whole songs."""
    own = [corpus.folder / "genre" / f"{name}.csv" for name in ("gtzan", "emotify")]
    return recordings.music_clips(*own, *map(corpus.listed, ("mixed-originals", "songs")))


def all_heard(corpus: Corpus, settings: AnalysisSettings) -> Heard:
    """Return the real and the synthetic sounds. Of a record, only the judged patches count."""
    require_packages()
    clips = recordings.instrument_clips(corpus.folder / "instrument" / "instruments.csv")
    clips += gathered_clips(corpus)
    music = record_clips(corpus)
    batches = [
        *recordings.recording_batches(clips),
        *song_batches(clips),
        *synthetic_batches(clips, music, settings.cache_dir / "made" / "parts"),
        *not_music_batches(music),
    ]
    folder = settings.cache_dir / "features" / "wide-2"
    heard = describe_batches(batches, partial(_features, settings), folder, corpus.jobs)
    tagged = partial(_record_features, settings)
    records = describe_batches(recordings.recording_batches(music), tagged, folder, corpus.jobs)
    heard += _with_cached_msd(records, settings, corpus.jobs)
    return [(with_msd(bag, bag["msd"]), facts) for bag, facts in heard]


def _features(settings: AnalysisSettings, windows: Sequence[Clip]) -> Bag:
    described = describe_spread(windows, _GROUPS, settings, most=sys.maxsize)
    return described | {"msd": msd_embedding(windows, settings)}


def _record_features(settings: AnalysisSettings, windows: Sequence[Clip]) -> Bag:
    """Add the MTT network's tags, from which finished music gets its training labels."""
    tags = [
        musicnn.listen(clip, "mtt", settings, patches=slice(index, index + 1)).tags
        for clip, index in judged_patches(windows, MOST_PATCHES)
    ]
    return describe_spread(windows, _GROUPS, settings, MOST_PATCHES) | {"mtt_tags": np.vstack(tags)}


def _with_cached_msd(records: Heard, settings: AnalysisSettings, jobs: int | None) -> Heard:
    """Add the records' `msd_embedding` from the cache of `mood-fusion`, which holds the same."""
    examples = [Example(Path(facts.file), "") for _, facts in records]
    cached = describe_all(recipe_type("mood-fusion")(settings, 1), examples, jobs=jobs, along=())
    return [
        (bag | {"msd": own["embedding"].astype(np.float16)}, facts)
        for (bag, facts), own in zip(records, cached.bags, strict=True)
    ]

"""All the audio of `instrument-wide`, described."""

from functools import partial

from earmark.models.arrays import Bag
from earmark.models.audio.clip import Clip
from earmark.models.errors import EarmarkError, ErrorCode
from earmark.models.features.groups import describe_segments, patches_of
from earmark.models.networks.musicnn import listening as musicnn
from earmark.models.networks.yamnet import listening as yamnet
from earmark.models.recipes.instrument.wide import KEY_FRAME_GROUPS, PATCH_GROUPS
from earmark.models.settings import AnalysisSettings
from research.shipped.corpus import Corpus
from research.shipped.instrument_wide import recordings
from research.shipped.instrument_wide.mixes import synthetic_batches
from research.shipped.instrument_wide.not_music import not_music_batches
from research.shipped.instrument_wide.songs import song_batches
from research.shipped.instrument_wide.sounds import Heard, describe_batches
from research.synthesis.packages import require_packages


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


def all_heard(corpus: Corpus, settings: AnalysisSettings) -> Heard:
    """Return the real and the synthetic sounds, with features for every patch."""
    require_packages()
    clips = recordings.instrument_clips(corpus.folder / "instrument" / "instruments.csv")
    clips += gathered_clips(corpus)
    music = recordings.music_clips(corpus.folder / "genre")
    batches = [
        *recordings.recording_batches(clips),
        *song_batches(clips),
        *synthetic_batches(clips, music, settings.cache_dir / "made" / "parts"),
        *not_music_batches(music),
    ]
    folder = settings.cache_dir / "features" / "wide"
    heard = describe_batches(batches, partial(_features, settings), folder, corpus.jobs)
    tagged = partial(_tagged_features, settings)
    return heard + describe_batches(
        recordings.recording_batches(music), tagged, folder, corpus.jobs
    )


def _features(settings: AnalysisSettings, clip: Clip) -> Bag:
    hand_made = describe_segments(clip.derive(patches_of), (*PATCH_GROUPS, *KEY_FRAME_GROUPS))
    return hand_made | yamnet.listen(clip, settings)._asdict()


def _tagged_features(settings: AnalysisSettings, clip: Clip) -> Bag:
    """Add the MTT network's tags, from which finished music gets its training labels."""
    return _features(settings, clip) | {"mtt_tags": musicnn.listen(clip, "mtt", settings).tags}

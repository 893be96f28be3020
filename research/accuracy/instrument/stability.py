"""How often a label survives a change of gain, rate or codec, on clips that were held out."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from earmark.models.audio.clip import Clip
from earmark.models.audio.recording import Recording
from earmark.models.training.augmentation.effects import encode
from research.accuracy.instrument.held_out import Fitted, fitted
from research.shipped.corpus import Corpus

# (gain, sample rate, container, codec, bit rate)
_CHANGES = {
    "20 dB quieter": (0.1, 44_100, "wav", "pcm_s16le", 0),
    "16 kHz": (0.7, 16_000, "wav", "pcm_s16le", 0),
    "MP3 64 kb/s": (0.7, 44_100, "mp3", "libmp3lame", 64_000),
    "AAC 64 kb/s": (0.7, 32_000, "adts", "aac", 64_000),
    "Opus 32 kb/s": (0.7, 48_000, "ogg", "libopus", 32_000),
}
_CLIPS = 600
_SECONDS = 30


def report(corpus: Corpus) -> Iterator[str]:
    """Yield one row for each of the 20-label default models."""
    yield f"| Model | {' | '.join(_CHANGES)} | All |\n|{'---|' * (len(_CHANGES) + 2)}"
    models = [fitted(f"instrument-{kind}", corpus) for kind in ("classic", "fusion")]
    unseen = models[0].unseen
    picks = np.linspace(0, len(unseen) - 1, _CLIPS).astype(int)
    same = np.array([_survival(unseen[pick].path, models) for pick in picks])
    for model, shares in zip(models, same.mean(axis=0), strict=True):
        cells = " | ".join(f"{share:.1%}" for share in (*shares, shares.mean()))
        yield f"| {model.recipe.name} | {cells} |"


def _survival(path: Path, models: list[Fitted]) -> list[list[bool]]:
    original = Recording(path).read(0, _SECONDS)
    changed = [_changed(original, *change) for change in _CHANGES.values()]
    labels = [[model.label([clip]) for clip in (original, *changed)] for model in models]
    return [[label == own[0] for label in own[1:]] for own in labels]


def _changed(clip: Clip, gain: float, rate: int, container: str, codec: str, bit_rate: int) -> Clip:
    with tempfile.NamedTemporaryFile() as file:
        encode(file.file, gain * clip.at(rate), rate, container, codec, bit_rate)
        file.flush()
        return Recording(file.name).read()

"""Whether two files hold the same recording, in whichever encoding.

Vectors say what a track sounds like, and two pieces for one piano can lie as near as two encodings
of one. So a suspect pair is settled by comparing the notes of a few seconds.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from earmark.app.library.errors import FILE_ERRORS
from earmark.app.library.state.index import Record
from earmark.models.arrays import Array
from earmark.models.labels.artists import artist_key

_SUSPECT = ((0.25, 0.75), (5.0, 0.85))
"""Pairs of a difference in length, in seconds, and the least similarity that is then suspect."""

_SAME_TITLE_SECONDS = 15.0  # under one artist and title; longer differences are other pieces
_COMPARED_SECONDS = 20.0
_BANDS = slice(2, 72)  # about 4 kHz, which every codec keeps
_LEAST_CORRELATION = 0.75


class File(NamedTuple):
    """A file by its real path, with what the index knows of it."""

    real: str
    record: Record


def is_copy(first: File, second: File, similarity: float) -> bool:
    """Say whether two files, whose vectors have this dot product, are one recording."""
    if first.record.audio == second.record.audio:
        return True
    lengths = first.record.duration or 0, second.record.duration or 0
    apart = abs(lengths[0] - lengths[1])
    if apart <= _SAME_TITLE_SECONDS and (name := _name(first)) and name == _name(second):
        return True
    if not any(apart <= seconds and similarity >= least for seconds, least in _SUSPECT):
        return False
    start = max(0, round((min(lengths) - _COMPARED_SECONDS) / 2))
    try:
        notes = [_notes(own.real, own.record.audio, start) for own in (first, second)]
    except FILE_ERRORS:
        return False
    return correlation(*notes) >= _LEAST_CORRELATION


def notes_of(path: str, start: float) -> Array:
    """Return how each band's level departs from the usual, shaped (frames, bands)."""
    from earmark.models.audio.recording import Recording  # few queries need the decoder
    from earmark.models.features.spectral.log_mel import spectra_of

    mel = spectra_of(Recording(path).read(start, _COMPARED_SECONDS)).mel[:, _BANDS]
    levels: Array = np.log(mel + 0.01 * mel.mean(axis=0) + 1e-4 * mel.mean() + 1e-20)
    levels -= levels.mean(axis=0)
    levels -= levels.mean(axis=1, keepdims=True)  # another piece may have the same rhythm
    return levels


def correlation(first: Array, second: Array) -> float:
    """Return the correlation of two `notes_of` at the best shift that leaves half of the longer."""
    size = 1 << (len(first) + len(second)).bit_length()

    def shifted(a: Array, b: Array) -> Array:
        spectra = np.fft.rfft(a, size, axis=0) * np.fft.rfft(b, size, axis=0).conj()
        return np.fft.irfft(spectra.sum(axis=1), size)

    powers = [(own.astype(float) ** 2).sum(axis=1, keepdims=True) for own in (first, second)]
    ones = [np.ones_like(own) for own in powers]
    enough = shifted(*ones) > max(len(first), len(second)) / 2
    energy = shifted(powers[0], ones[1]) * shifted(ones[0], powers[1])
    products = shifted(first.astype(float), second.astype(float))
    return float((products[enough] / np.sqrt(energy[enough].clip(1e-9))).max(initial=0))


@lru_cache(maxsize=64)
def _notes(real: str, _audio: str, start: float) -> Array:
    return notes_of(real, start)


def _name(file: File) -> tuple[str, str] | None:
    tags = file.record.tags
    artist = tags and tags.title and artist_key(tags.artist)
    return (artist, " ".join(tags.title.casefold().split())) if tags and artist else None

"""What rooms, microphones and codecs do to a sound, drawn at random."""

from pathlib import Path
from typing import IO

import av
import numpy as np
import scipy.fft
import soxr

from earmark.models.arrays import Array
from earmark.models.atomic import replacing

RATE = 16_000
"""Synthetic audio is at the rate that the default models listen at."""

# (container, codec, bit rates); lossless twice, as most of the sources are lossy already.
_CODECS = (
    ("flac", "flac", (0,)),
    ("flac", "flac", (0,)),
    ("mp3", "libmp3lame", (24_000, 32_000, 48_000, 64_000)),
    ("ogg", "libopus", (16_000, 24_000, 40_000)),
)


def unit_level(samples: Array) -> Array:
    """Return the samples at an RMS of 1."""
    scaled: Array = samples / (samples.std() + 1e-9)
    return scaled


def detuned(samples: Array, semitones: float) -> Array:
    """Play the samples faster or slower, as a tape would."""
    played: Array = soxr.resample(samples, RATE * 2 ** (semitones / 12), RATE, quality="MQ")
    return played


def coloured_noise(count: int, slope: float, random: np.random.Generator) -> Array:
    """Return noise of unit level whose power falls as 1 / f^slope."""
    hertz = np.maximum(np.fft.rfftfreq(count, 1 / RATE), 30)
    spectrum = scipy.fft.rfft(random.standard_normal(count)) * hertz ** (-slope / 2)
    return unit_level(scipy.fft.irfft(spectrum, count))


def recorded_elsewhere(samples: Array, random: np.random.Generator, *, room: float = 0.7) -> Array:
    """Apply an equaliser, and perhaps reverberation (by the chance `room`), limiting and noise."""
    size = scipy.fft.next_fast_len(len(samples) + RATE, real=True)
    response = _equaliser(np.fft.rfftfreq(size, 1 / RATE), random)
    if random.random() < room:
        response = response * scipy.fft.rfft(_room(random), size)
    altered = unit_level(scipy.fft.irfft(scipy.fft.rfft(samples, size) * response)[: len(samples)])
    if random.random() < 0.15:
        altered = unit_level(np.tanh(altered / random.uniform(3, 8)))
    if random.random() < 0.7:
        noise = coloured_noise(len(altered), random.uniform(0, 2), random)
        altered = altered + noise * 10 ** (-random.uniform(22, 55) / 20)
    return altered


def write_encoded(path: Path, samples: Array, random: np.random.Generator) -> None:
    """Store the samples through a codec. Files are recognised by content, whatever their name."""
    container, codec, bit_rates = _CODECS[random.integers(len(_CODECS))]
    scaled = 0.9 * samples / (np.abs(samples).max() + 1e-9)
    with replacing(path, durable=False) as file:
        encode(file, scaled, RATE, container, codec, int(random.choice(bit_rates)))


def encode(
    file: IO[bytes], samples: Array, rate: int, container: str, codec: str, bit_rate: int
) -> None:
    """Write mono samples, the same bytes every time."""
    frame = av.AudioFrame.from_ndarray(samples.astype(np.float32)[None], "flt", "mono")
    frame.sample_rate = rate
    with av.open(file, "w", container, options={"fflags": "+bitexact"}) as output:
        stream = output.add_stream(codec, rate, {"compression_level": "5"}, layout="mono")
        assert isinstance(stream, av.AudioStream)
        stream.bit_rate = bit_rate
        output.mux(stream.encode(frame))
        output.mux(stream.encode(None))


def _equaliser(hertz: Array, random: np.random.Generator) -> Array:
    octaves = np.log2(np.maximum(hertz, 20) / 1000)
    knots = np.linspace(-5, 3, 9) + random.uniform(-0.5, 0.5)
    decibels = np.interp(octaves, knots, random.normal(0, 3, 9)) + random.normal(0, 1.3) * octaves
    gain: Array = 10 ** (decibels / 20)
    if random.random() < 0.25:  # a small microphone
        gain /= np.sqrt(1 + (random.uniform(60, 250) / np.maximum(hertz, 1)) ** 4)
    if random.random() < 0.12:  # an old recording, or a telephone
        gain /= np.sqrt(1 + (hertz / random.uniform(3400, 6500)) ** 16)
    return gain


def _room(random: np.random.Generator) -> Array:
    """Return an impulse response: the direct sound, then noise whose highs die first."""
    time = np.arange(RATE) / RATE
    decay = 6.9 / random.uniform(0.2, 2.0)
    dark, bright = coloured_noise(RATE, 1.0, random), coloured_noise(RATE, 0.0, random)
    tail = dark * np.exp(-decay * time) + 0.7 * bright * np.exp(-1.8 * decay * time)
    tail[: random.integers(40, 400)] = 0
    response: Array = tail / np.linalg.norm(tail) * 10 ** (random.uniform(-16, 1) / 20)
    response[0] = 1
    return response

"""A wavetable synthesiser and a drum machine, whose sounds are drawn at random."""

from collections.abc import Iterable

import numpy as np

from earmark.models.arrays import Array
from earmark.models.training.augmentation.effects import RATE, coloured_noise

_TABLE = 2048
_TOP_HZ = 7000
_RELEASE_SECONDS = 0.015


class Synthesiser:
    """One timbre, from a sine to a sawtooth, plucked or held, with one or two oscillators."""

    def __init__(self, random: np.random.Generator, *, held: bool = False) -> None:
        orders = np.arange(1, random.choice([2, 4, 7, 16, 60, 60]))
        self._partials = orders ** -random.uniform(0.8, 2) * random.lognormal(0, 0.3, len(orders))
        self._partials[1::2] *= random.choice([1, 1, 0.05])
        self._attack = 0.002 * 30 ** random.random()
        self._decay = 0 if held else random.choice([0, random.uniform(0.5, 10)])
        self._detunings = [1.0] if random.random() < 0.6 else 1 + random.normal(0, 0.003, 2)
        self._played: dict[tuple[float, float], Array] = {}

    def note(self, pitch: float, seconds: float) -> Array:
        """Return the samples of one note. `pitch` is a MIDI number, and may be fractional."""
        if (pitch, seconds) not in self._played:
            hertz, time = 440 * 2 ** ((pitch - 69) / 12), np.arange(seconds * RATE) / RATE
            table = np.fft.irfft([0, *-1j * self._partials[: int(_TOP_HZ / hertz)]], _TABLE)
            places = (np.outer(self._detunings, time) * hertz * _TABLE).astype(int) % _TABLE
            edges = np.minimum(time / self._attack, (seconds - time) / _RELEASE_SECONDS).clip(0, 1)
            sound = _TABLE * table[places].mean(axis=0) * edges * np.exp(-self._decay * time)
            self._played[pitch, seconds] = sound.astype(np.float32)
        return self._played[pitch, seconds]


def drum_kit(random: np.random.Generator) -> tuple[Array, Array, Array, Array]:
    """Return one hit each of a bass drum, a snare, a hi-hat and a tom."""
    time = np.arange(RATE // 2) / RATE

    def fading(shortest: float, longest: float) -> Array:
        return np.asarray(np.exp(-time / random.uniform(shortest, longest)) * (1 - 2 * time))

    def skin(lowest: float, highest: float, sweep: float) -> Array:
        hertz = random.uniform(lowest, highest) * (1 + sweep * random.random() * fading(0.01, 0.05))
        return np.sin(2 * np.pi * np.cumsum(hertz) / RATE)

    def noise(least_slope: float, most_slope: float) -> Array:
        return coloured_noise(len(time), random.uniform(least_slope, most_slope), random)

    kick = np.tanh(random.uniform(1, 4) * skin(42, 70, 5) * fading(0.04, 0.2))
    kick += 0.3 * random.random() * noise(0, 1) * fading(0.002, 0.01)
    snare = noise(-0.5, 1) * fading(0.03, 0.12)
    snare += 2 * random.random() * skin(150, 260, 0.5) * fading(0.02, 0.08)
    return kick, snare, noise(-4, -1) * fading(0.008, 0.08), skin(90, 500, 0.6) * fading(0.03, 0.15)


def sequence(sounds: Iterable[tuple[float, Array]], seconds: float) -> Array:
    """Mix sounds, each given with its start in seconds, into a track that lasts `seconds`."""
    track = np.zeros(round(seconds * RATE), np.float32)
    for start, sound in sounds:
        place = track[round(start * RATE) :][: len(sound)]
        place += sound[: len(place)]
    return track

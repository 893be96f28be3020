"""Synthetic sounds that are not music: noise, test tones and chirping."""

import numpy as np

from earmark.models.arrays import Array
from earmark.models.training.augmentation.effects import RATE, coloured_noise
from research.synthesis.phrases import SECONDS

_TIME = np.arange(round(SECONDS * RATE)) / RATE


def noise(random: np.random.Generator) -> Array:
    """Return hiss or rumble: steady, gusting like wind, or crackling like rain and applause."""
    sound = coloured_noise(len(_TIME), random.uniform(-1, 2.5), random)
    if random.random() < 0.3:
        sound *= np.exp(np.interp(_TIME, np.linspace(0, SECONDS, 8), random.normal(0, 0.6, 8)))
    if random.random() < 0.25:
        drops = (random.random(len(_TIME)) < random.uniform(5, 200) / RATE) * random.random(
            len(_TIME)
        )
        sound *= 0.1 + np.convolve(drops, np.exp(-np.arange(400) / random.uniform(20, 120)), "same")
    return sound


def pure_tone(random: np.random.Generator) -> Array:
    """Return a sine, square or saw wave: steady, beeping, swept, or two at once."""
    hertz = np.full(len(_TIME), np.exp(random.uniform(np.log(45), np.log(6000))))
    if random.random() < 0.25:
        hertz = np.minimum(hertz * 2 ** (random.uniform(-1.2, 1.2) * _TIME), 7500)
    phase = 2 * np.pi * np.cumsum(hertz) / RATE
    top = max(2, min(40, int(RATE / 2 / hertz.max())))
    orders = (range(1, 2), range(1, 2), range(1, top, 2), range(1, top))[random.integers(4)]
    sound: Array = np.sum([np.sin(order * phase) / order for order in orders], axis=0)
    if random.random() < 0.15:
        sound += np.sin(phase * random.uniform(0.5, 0.9))
    if random.random() < 0.2:
        sound *= _TIME * random.uniform(0.7, 4) % 1 < 0.5
    return sound


def chirping(random: np.random.Generator) -> Array:
    """Return quick, high glides over outdoor noise, as small birds make."""
    sound = coloured_noise(len(_TIME), random.uniform(1, 2), random) * 10 ** random.uniform(-3, -1)
    centre, position = random.uniform(1800, 5500), int(random.integers(RATE // 2))
    while position < len(sound) - RATE // 4:
        count = int(random.uniform(0.03, 0.25) * RATE)
        contour = np.interp(np.arange(count), np.linspace(0, count, 4), random.normal(0, 0.25, 4))
        contour += random.choice([0, 0.1]) * np.sin(_TIME[:count] * random.uniform(150, 700))
        phase = 2 * np.pi * np.cumsum(np.minimum(centre * 2**contour, 7800)) / RATE
        sound[position : position + count] += np.sin(phase) * np.hanning(count)
        position += count + int(random.exponential(0.12) * RATE)
    return sound

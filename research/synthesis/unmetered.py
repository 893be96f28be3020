"""Synthetic sounds that have no tempo: drones, noise and notes in free time."""

import numpy as np

from earmark.models.arrays import Array
from earmark.models.training.augmentation.effects import RATE, coloured_noise
from research.synthesis.synthesiser import Synthesiser, drum_kit, sequence


def drone(random: np.random.Generator, seconds: float, *, notes: int) -> Array:
    """Return up to four held notes, which may beat against each other, swell or tremble."""
    synthesiser, root = Synthesiser(random, held=True), random.uniform(28, 76)
    intervals = [0, random.choice([0.1, 7, 12]), random.choice([3, 4, 19]), 12][:notes]
    sound = np.sum([synthesiser.note(root + step, seconds) for step in intervals], axis=0)
    if random.random() < 0.4:
        turns = np.arange(len(sound)) * (0.1 * 70 ** random.random() / RATE)
        sound = sound * (1 + random.uniform(0.1, 0.6) * np.sin(2 * np.pi * turns))
    return np.asarray(sound)


def beating(random: np.random.Generator, seconds: float) -> Array:
    """Return a held note or fifth on two oscillators, which cancel up to six times a second."""
    synthesiser, root = Synthesiser(random, held=True), random.uniform(26, 72)
    detuning = 12 * np.log2(1 + 0.2 * 30 ** random.random() / (440 * 2 ** ((root - 69) / 12)))
    fifth = synthesiser.note(root + 7.02, seconds) * random.choice([0, 0, 0.7])
    second = synthesiser.note(root + detuning, seconds) * random.choice([1, random.random()])
    return np.asarray(synthesiser.note(root, seconds) + second + fifth)


def weather(random: np.random.Generator, seconds: float) -> Array:
    """Return hiss or rumble, steady or in gusts."""
    count = round(seconds * RATE)
    knots = np.linspace(0, count, random.integers(3, 60))
    gusts = random.normal(0, random.choice([0, 0.7]), len(knots))
    noise = coloured_noise(count, random.uniform(-1, 2.5), random)
    return np.asarray(noise * np.exp(np.interp(np.arange(count), knots, gusts)))


def free_time(random: np.random.Generator, seconds: float, *, pitched: bool) -> Array:
    """Return the notes of a scale, or drum hits, at irregular times."""
    shape, pace = random.uniform(1, 5), 0.15 * 8 ** random.random()
    starts = np.cumsum(random.gamma(shape, pace / shape, round(2 * seconds / pace)))
    if pitched:
        synthesiser, low = Synthesiser(random), random.uniform(45, 70)
        length = pace * random.uniform(0.7, 3)
        sounds = [synthesiser.note(low + step, length) for step in (0, 2, 4, 5, 7, 9, 11, 12)]
    else:
        sounds = list(drum_kit(random))[random.integers(4) :]
    picks, gains = (
        random.integers(len(sounds), size=len(starts)),
        random.uniform(0.4, 1, len(starts)),
    )
    hits = zip(starts, picks, gains, strict=True)
    return sequence(((start, gain * sounds[pick]) for start, pick, gain in hits), seconds)

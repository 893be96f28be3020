"""Clicks, dance loops and chords of known tempo and key. They share no code with the training."""

import numpy as np

from earmark.models.analysis import analyse
from earmark.models.options import ClassifyOptions
from tests.sounds import write

CADENCES = {
    "major": [(0, 4, 7), (5, 9, 12), (7, 11, 14), (0, 4, 7)],  # I IV V I
    "minor": [(0, 3, 7), (5, 8, 12), (7, 11, 14), (0, 3, 7)],  # i iv V i
}


def answer(folder, samples, rate, task, **options):
    """Write the samples as a WAV, and return the task's answer for that file."""
    path = write(folder / "sound.wav", 0.5 * samples / np.abs(samples).max(), rate)
    return getattr(analyse(path, ClassifyOptions(tasks=[task], **options)), task)


def hits(sound, starts, seconds, rate):
    track = np.zeros(round(seconds * rate) + len(sound), np.float32)
    for start in starts[starts < seconds]:
        track[round(start * rate) :][: len(sound)] += sound
    return track[: round(seconds * rate)]


def clicks(bpm, seconds=20, rate=16000):
    time = np.arange(rate // 20) / rate
    click = np.sin(2 * np.pi * 1000 * time) * np.exp(-150 * time)
    return hits(click, np.arange(0.1, seconds, 60 / bpm), seconds, rate)


def dance_drums(bpm, seconds=20, rate=16000):
    """A bass drum on every beat, a clap on the second and fourth, and hi-hats between."""
    time, beats = np.arange(rate // 4) / rate, np.arange(0, seconds, 60 / bpm)
    noise = np.random.default_rng(0).normal(size=len(time))
    kick = np.sin(2 * np.pi * (50 * time + 3 * (1 - np.exp(-40 * time)))) * np.exp(-14 * time)
    clap, hat = 0.3 * noise * np.exp(-30 * time), 0.1 * np.diff(noise) * np.exp(-90 * time[1:])
    parts = ((kick, beats), (clap, beats[1::2]), (hat, beats + 30 / bpm))
    return sum(hits(sound, starts, seconds, rate) for sound, starts in parts)


def six_eight(bpm, seconds=20, rate=16000):
    """A bass drum and a snare in turn on the dotted crotchets, and a hi-hat on every quaver."""
    time, beats = np.arange(rate // 4) / rate, np.arange(0, seconds, 60 / bpm)
    noise = np.random.default_rng(0).normal(size=len(time))
    kick = np.sin(2 * np.pi * (50 * time + 3 * (1 - np.exp(-40 * time)))) * np.exp(-14 * time)
    snare, hat = 0.3 * noise * np.exp(-30 * time), 0.1 * np.diff(noise) * np.exp(-90 * time[1:])
    parts = ((kick, beats[::2]), (snare, beats[1::2]), (hat, np.arange(0, seconds, 20 / bpm)))
    return sum(hits(sound, starts, seconds, rate) for sound, starts in parts)


def note(pitch, seconds, rate, decay=1.5):
    time = np.arange(round(seconds * rate)) / rate
    phase = 2 * np.pi * 440 * 2 ** ((pitch - 69) / 12) * time
    edges = np.minimum(1, 100 * np.minimum(time, seconds - time))
    return sum(np.sin(k * phase) / k for k in range(1, 5)) * np.exp(-decay * time) * edges


def chords(tonic, mode, seconds=8, rate=16000, cents=0, each=1.0):
    """A cadence over its roots, repeated. `tonic` counts semitones from C."""
    base = 55 + (tonic - 7) % 12 + cents / 100
    played = [
        sum(note(base + step, each, rate) for step in (*chord, chord[0] - 12))
        for chord in CADENCES[mode]
    ]
    return np.resize(np.concatenate(played), round(seconds * rate))


def noise(slope, seconds=15, rate=16000):
    """Noise whose power falls as 1 / f^slope."""
    spectrum = np.fft.rfft(np.random.default_rng(slope).normal(size=seconds * rate))
    return np.fft.irfft(
        spectrum / np.arange(20 * seconds, 20 * seconds + len(spectrum)) ** (slope / 2)
    )

"""Instruments from wavelet ridges (Özbek et al. 2011). See docs/methods/wavelet-ridges.md."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
from pydantic import Field

from earmark.models.arrays import Array, Arrays, Bag
from earmark.models.audio.clip import Clip
from earmark.models.classifiers.svm import OneAgainstAllSvm
from earmark.models.features.dwt import dwt_energy, dwt_moments
from earmark.models.features.mfcc import mfcc
from earmark.models.features.onsets import detect_onsets, frames_at
from earmark.models.features.ridges import (
    FRAME_LENGTH,
    SAMPLE_RATE,
    mean_variance_skewness,
    wavelet_ridges,
)
from earmark.models.names import Task
from earmark.models.recipes.base import Recipe, RecipeParameters, TrainingSet


class InstrumentRidgeParameters(RecipeParameters):
    """The parameters of `instrument-ridge`."""

    features: Literal["ridges", "db2", "db8", "bior4.4", "mfcc"] = Field(
        default="ridges", description="Wavelet ridges, or one of the paper's baselines."
    )
    mvs: bool = Field(default=False, description="Add each band's mean, variance and skewness.")
    log_energy: bool = Field(default=True, description="Take the log of the energies.")
    floor: float = Field(default=1e-8, gt=0, le=1, description="Added to energies before the log.")
    scales_per_octave: int = Field(default=12, ge=4, le=48, description="Scalogram resolution.")
    omega: float = Field(default=6, ge=5, le=40, description="The Morlet wavelet's ω0.")
    keep: float = Field(default=0.9999, gt=0, le=1, description="Share of singular values to keep.")
    attack_db: float = Field(default=30, ge=0, le=60, description="Attack: dB below the peak.")
    onsets: int = Field(default=16, ge=1, le=400, description="Most onsets to use in a window.")
    training_onsets: int = Field(default=4, ge=1, le=400, description="Most from one recording.")
    cost: float = Field(default=10, gt=0, le=1e4, description="The SVM's C.")
    gamma: float = Field(default=1, gt=0, le=100, description="The kernel's sharpness.")


class InstrumentRidge(Recipe[InstrumentRidgeParameters]):
    """Ridge energies of the 46 ms after each onset, and one SVM for each instrument."""

    name = "instrument-ridge"
    task = Task.INSTRUMENT
    description = "Wavelet ridges of each note's attack, with one-against-all SVMs."
    limits = (
        "Hears only 46 ms of each note, and expects one instrument at a time.",
        "Learns the player and the microphone too, so it is often wrong on other recordings.",
    )
    feature_parameters = (
        "features",
        "mvs",
        "log_energy",
        "floor",
        "scales_per_octave",
        "omega",
        "keep",
        "attack_db",
        "onsets",
    )
    parameter_type = InstrumentRidgeParameters

    def extract(self, clip: Clip) -> Bag:
        chosen, samples = self.parameters, clip.at(SAMPLE_RATE)
        starts = detect_onsets(
            samples, SAMPLE_RATE, limit=chosen.onsets, below_peak_db=chosen.attack_db
        )
        frames = frames_at(samples, starts, length=FRAME_LENGTH)
        return {"attacks": np.array([self.describe_frame(f) for f in frames], np.float32)}

    def fit(self, data: TrainingSet) -> Arrays:
        chosen = self.parameters
        rows = [_thin(bag["attacks"], chosen.training_onsets) for bag in data.bags]
        targets = np.repeat(data.targets, [len(own) for own in rows])
        machines = OneAgainstAllSvm(C=chosen.cost, gamma=chosen.gamma)
        return machines.fit(np.vstack(rows), targets).to_arrays()

    def score(self, arrays: Arrays, bags: Sequence[Bag]) -> Array:
        margins = OneAgainstAllSvm.from_arrays(arrays).margins(
            np.vstack([bag["attacks"] for bag in bags])
        )
        ends = np.cumsum([len(bag["attacks"]) for bag in bags])
        return np.array([own.mean(axis=0) for own in np.split(margins, ends[:-1])])

    def describe_frame(self, frame: Array) -> Array:
        """Return the feature vector of 2,048 samples at 44.1 kHz."""
        chosen = self.parameters
        if chosen.features == "mfcc":
            seconds = FRAME_LENGTH / SAMPLE_RATE
            return np.ravel(mfcc(frame, SAMPLE_RATE, frame_seconds=seconds))
        if chosen.features == "ridges":
            energies = wavelet_ridges(
                frame,
                scales_per_octave=chosen.scales_per_octave,
                omega=chosen.omega,
                keep=chosen.keep,
            ).band_energies()
            moments = mean_variance_skewness(energies) if chosen.mvs else None
        else:
            energies = dwt_energy(frame, wavelet=chosen.features)
            moments = dwt_moments(frame, wavelet=chosen.features) if chosen.mvs else None
        parts = [self._compress(energies.ravel())]
        if moments is not None:
            mean, variance, skewness = moments.T
            parts += [self._compress(mean), self._compress(np.sqrt(variance)), skewness]
        return np.concatenate(parts)

    def _compress(self, energies: Array) -> Array:
        chosen = self.parameters
        return np.log10(energies + chosen.floor) if chosen.log_energy else energies


def _thin(rows: Array, most: int) -> Array:
    return rows.take(np.linspace(0, len(rows) - 1, min(len(rows), most)).astype(int), axis=0)

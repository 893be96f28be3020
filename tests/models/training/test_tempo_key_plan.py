"""The synthetic music bears its labels, and the held-out figures are held out."""

from pathlib import Path

import numpy as np
import pytest

from earmark.models.labels.keys import KEYS
from earmark.models.recipes.key import KeyClassic
from earmark.models.training.data.examples import Example
from earmark.models.training.extraction import Dataset
from research.shipped.tempo_key.held_out import answer_held_out
from research.synthesis import songs


@pytest.mark.parametrize("seed", range(4))
def test_a_synthetic_drum_loop_repeats_after_two_bars_of_its_tempo(seed):
    loop = songs.song(np.random.default_rng(seed), 10, pitched=False)
    energy = np.abs(loop.samples).reshape(-1, 16).mean(axis=1)  # one value a millisecond
    lag = round(8 * 60_000 / loop.bpm)
    assert np.corrcoef(energy[lag:], energy[:-lag])[0, 1] > 0.9


def test_no_clip_is_answered_by_a_model_that_met_its_artist():
    class Memoriser(KeyClassic):
        """Knows the key of every artist that it has met, and says B minor of the others."""

        def fit(self, data):
            pairs = zip(data.bags, data.targets, strict=True)
            return {bag["artist"][0]: data.labels[target] for bag, target in pairs}

        def score(self, arrays, bags):
            return np.eye(25)[[KEYS.index(arrays.get(bag["artist"][0], "B minor")) for bag in bags]]

    examples = [
        Example(
            Path(str(i)), KEYS[i % 20], f"artist {i % 20}", ("gtzan", "synthetic")[i % 20 >= 12]
        )
        for i in range(60)
    ]
    data = Dataset(
        examples, [{"artist": [e.group]} for e in examples], list(map(str, range(60))), []
    )
    held_out = answer_held_out(Memoriser(), data)
    assert set(held_out.answers) == {"B minor"}
    assert not held_out.correct.any()
    assert held_out.calibration.threshold is None

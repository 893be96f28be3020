"""A small neural network that chooses one of several candidates, or none of them."""

import numpy as np

from earmark.models.arrays import Array
from earmark.models.classifiers.discriminant import standardised, standardiser
from earmark.models.classifiers.light import LightClassifier
from earmark.models.classifiers.perceptron import adam_step

_BATCH = 48
_WARM_UP_STEPS = 20
_WEIGHTS = ("hidden", "hidden_bias", "output", "direct", "bias")


class CandidateRanker(LightClassifier):
    """Score every candidate with the same weights, and take a softmax over them and "none".

    A candidate is a row of features, such as a tempo's or a tonic's. Sharing the weights is what
    training on a copy of each recording in every key would approximate. "None" always scores 0.

    Args:
        variants: The scores that each candidate gets, such as 2 for major and minor.
        hidden: The units of the one hidden layer, beside which runs a linear path.
        steps: The batches to train on. Rows are drawn in proportion to their weight.
        input_dropout: The share of features that a training row loses, in all its candidates.
        dropout: The same share for the hidden units.
        decay: Adam's decoupled weight decay.
        rate: The first learning rate, which falls to zero.
        seed: Fixes the initial weights, the batches and the dropout.

    >>> x = np.random.default_rng(0).normal(size=(200, 3, 1))
    >>> ranker = CandidateRanker(steps=100).fit(x, x[:, :, 0].argmax(axis=1))
    >>> ranker.predict(np.array([[[0.0], [2.0], [1.0]]])).tolist()
    [1]
    """

    def __init__(
        self,
        *,
        variants: int = 1,
        hidden: int = 48,
        steps: int = 800,
        input_dropout: float = 0.2,
        dropout: float = 0.3,
        decay: float = 1.0,
        rate: float = 5e-3,
        seed: int = 0,
    ) -> None:
        self.variants = variants
        self.hidden = hidden
        self.steps = steps
        self.input_dropout = input_dropout
        self.dropout = dropout
        self.decay = decay
        self.rate = rate
        self.seed = seed

    def fit(self, x: Array, y: Array, sample_weight: Array | None = None) -> "CandidateRanker":
        """Learn from `x`, shaped (rows, candidates, features), and the indices of the right scores.

        Variant v of candidate c has the index c × `variants` + v, and "none" has the last.
        """
        random, features = np.random.default_rng(self.seed), x.shape[2]
        scaling = standardiser(x.mean((0, 1), np.float64), x.std((0, 1), np.float64))
        x = standardised(scaling, x)
        values = [
            random.standard_normal((features, self.hidden), np.float32) * (0.5 * features**-0.5),
            np.zeros(self.hidden, np.float32),
            random.standard_normal((self.hidden, self.variants), np.float32) * 0.03,
            np.zeros((features, self.variants), np.float32),
            np.zeros(self.variants, np.float32),
        ]
        sums = [(np.zeros_like(value), np.zeros_like(value)) for value in values]
        chance = None if sample_weight is None else sample_weight / sample_weight.sum()
        for step, rows in enumerate(random.choice(len(x), (self.steps, _BATCH), p=chance)):
            rate = self.rate * min((step + 1) / _WARM_UP_STEPS, 1) * (1 - step / self.steps)
            gradients = self._gradients(values, x[rows], y[rows], random)
            for value, gradient, own in zip(values, gradients, sums, strict=True):
                adam_step(value, gradient, *own, step, rate, self.decay * (value.ndim == 2))
        self.arrays_ = scaling | dict(zip(_WEIGHTS, values, strict=True))
        self.arrays_["candidates"] = np.array(x.shape[1])
        self.classes_ = np.arange(self._class_count())
        return self

    def decision_function(self, x: Array) -> Array:
        """Return log-scores shaped (rows, candidates × `variants` + 1)."""
        hidden, hidden_bias, output, direct, bias = (self.arrays_[name] for name in _WEIGHTS)
        inputs = standardised(self.arrays_, x)
        units = np.maximum(inputs @ hidden + hidden_bias, 0)
        return _with_none(units @ output + inputs @ direct + bias, len(x))

    def _class_count(self) -> int:
        return int(self.arrays_["candidates"]) * len(self.arrays_["bias"]) + 1

    def _gradients(
        self, values: list[Array], x: Array, y: Array, random: np.random.Generator
    ) -> list[Array]:
        def kept(width: int, share: float) -> Array:
            return (random.random((len(x), 1, width)) >= share) / np.float32(1 - share)

        hidden, hidden_bias, output, direct, bias = values
        inputs = (x * kept(x.shape[2], self.input_dropout)).reshape(-1, x.shape[2])
        mask = kept(self.hidden, self.dropout).repeat(x.shape[1], axis=1).reshape(len(inputs), -1)
        units = np.maximum(inputs @ hidden + hidden_bias, 0) * mask
        scores = _with_none(units @ output + inputs @ direct + bias, len(x))
        shares = np.exp(scores - np.logaddexp.reduce(scores, axis=1, keepdims=True))
        shares[np.arange(len(x)), y] -= 1
        error = shares[:, :-1].reshape(-1, self.variants) / len(x)
        inner = error @ output.T * mask * (units > 0)
        return [inputs.T @ inner, inner.sum(0), units.T @ error, inputs.T @ error, error.sum(0)]


def _with_none(scores: Array, rows: int) -> Array:
    return np.pad(scores.reshape(rows, -1), ((0, 0), (0, 1)))

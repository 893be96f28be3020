"""A small neural classifier with dropout, whose learned state is plain arrays."""

from itertools import pairwise

import numpy as np

from earmark.models.arrays import Array, Arrays
from earmark.models.classifiers.discriminant import standardised, standardiser
from earmark.models.classifiers.light import LightClassifier

_BATCH = 256


class Perceptron(LightClassifier):
    """A multi-layer perceptron, or with `hidden=()` a logistic regression.

    scikit-learn's own has no dropout, which is what makes a model hold on other people's
    recordings. Rows are drawn in proportion to their weight, and the learning rate falls to zero
    over `steps` batches.
    """

    def __init__(
        self,
        *,
        hidden: tuple[int, ...] = (256,),
        steps: int = 2000,
        input_dropout: float = 0.2,
        dropout: float = 0.3,
        decay: float = 0.05,
        smoothing: float = 0.05,
        rate: float = 2e-3,
        seed: int = 0,
    ) -> None:
        self.hidden = hidden
        self.steps = steps
        self.input_dropout = input_dropout
        self.dropout = dropout
        self.decay = decay
        self.smoothing = smoothing
        self.rate = rate
        self.seed = seed

    def fit(self, x: Array, y: Array, sample_weight: Array | None = None) -> "Perceptron":
        """Learn from rows `x` and classes `y`. Integers count from 0, and some may be absent."""
        y = np.asarray(y)
        if y.dtype.kind in "iu" and y.min() >= 0:
            self.classes_ = np.arange(y.max() + 1)
        else:
            self.classes_, y = np.unique(y, return_inverse=True)
        classes = len(self.classes_)
        wanted = np.eye(classes, dtype=np.float32) * (1 - self.smoothing) + self.smoothing / classes
        self._train(x, wanted[y], sample_weight)
        return self

    def _train(self, x: Array, wanted: Array, sample_weight: Array | None) -> None:
        random = np.random.default_rng(self.seed)
        mean, spread = x.mean(axis=0, dtype=np.float64), x.std(axis=0, dtype=np.float64)
        self.arrays_ = standardiser(mean, spread)
        x = standardised(self.arrays_, x)
        values: list[Array] = []
        for inputs, outputs in pairwise((x.shape[1], *self.hidden, wanted.shape[1])):
            values.append(random.standard_normal((inputs, outputs), np.float32) * inputs**-0.5)
            values.append(np.zeros(outputs, np.float32))
        values[-2] *= 0.1
        moments = [(np.zeros_like(value), np.zeros_like(value)) for value in values]
        chance = None if sample_weight is None else sample_weight / sample_weight.sum()
        for step, rows in enumerate(random.choice(len(x), (self.steps, _BATCH), p=chance)):
            gradients = self._gradients(values, x[rows], wanted[rows], random)
            rate = self.rate * min((step + 1) / 30, 1) * (1 - step / self.steps)
            for value, gradient, moment in zip(values, gradients, moments, strict=True):
                adam_step(value, gradient, *moment, step, rate, self.decay * (value.ndim == 2))
        for layer, (weights, bias) in enumerate(zip(values[::2], values[1::2], strict=True)):
            self.arrays_[f"weights{layer}"] = weights.astype(np.float16)
            self.arrays_[f"bias{layer}"] = bias

    def predict_log_proba(self, x: Array) -> Array:
        """Return log probabilities, shaped (rows, classes)."""
        return _log_softmax(_logits(self.arrays_, x))

    def decision_function(self, x: Array) -> Array:
        """Return log probabilities, shaped (rows, classes)."""
        return self.predict_log_proba(x)

    def _class_count(self) -> int:
        layers = sum(name.startswith("bias") for name in self.arrays_)
        return len(self.arrays_[f"bias{layers - 1}"])

    def _gradients(
        self, values: list[Array], x: Array, wanted: Array, random: np.random.Generator
    ) -> list[Array]:
        layers = [_dropped(x, self.input_dropout, random)]
        for weights, bias in zip(values[:-2:2], values[1:-2:2], strict=True):
            layers.append(
                _dropped(np.maximum(layers[-1] @ weights + bias, 0), self.dropout, random)
            )
        error = self._error(layers[-1] @ values[-2] + values[-1], wanted) / len(x)
        gradients: list[Array] = []
        for index in reversed(range(len(layers))):
            gradients[:0] = [layers[index].T @ error, error.sum(axis=0)]
            if index:
                error = error @ values[2 * index].T * (layers[index] > 0) / (1 - self.dropout)
        return gradients

    def _error(self, logits: Array, wanted: Array) -> Array:
        """Return the gradient of each row's cross-entropy with respect to its logits."""
        error: Array = np.exp(_log_softmax(logits)) - wanted
        return error


class MultiLabelPerceptron(Perceptron):
    """A perceptron with one independent sigmoid output for each label."""

    def fit(self, x: Array, y: Array, sample_weight: Array | None = None) -> "MultiLabelPerceptron":
        """Learn from rows `x` and targets `y`, shaped (rows, labels): 1, 0, or NaN if unknown."""
        self.classes_ = np.arange(y.shape[1])
        self._train(x, y.astype(np.float32), sample_weight)
        return self

    def decision_function(self, x: Array) -> Array:
        """Return logits, shaped (rows, labels)."""
        return _logits(self.arrays_, x)

    def predict_log_proba(self, x: Array) -> Array:
        """Return the log probability of each label, shaped (rows, labels)."""
        return np.asarray(-np.logaddexp(0, -self.decision_function(x)))

    def predict(self, x: Array) -> Array:
        """Return which labels each row has, shaped (rows, labels)."""
        return self.decision_function(x) > 0

    def _error(self, logits: Array, wanted: Array) -> Array:
        error: Array = np.nan_to_num(0.5 + 0.5 * np.tanh(logits / 2) - wanted)
        return error


def _logits(own: Arrays, x: Array) -> Array:
    signal: Array = (
        standardised(own, x) @ own["weights0"].astype(np.float32, copy=False) + own["bias0"]
    )
    layer = 1
    while f"weights{layer}" in own:
        weights = own[f"weights{layer}"].astype(np.float32, copy=False)
        signal = np.maximum(signal, 0) @ weights + own[f"bias{layer}"]
        layer += 1
    return signal


def _log_softmax(scores: Array) -> Array:
    shifted = scores - scores.max(axis=-1, keepdims=True)
    logs: Array = shifted - np.log(np.exp(shifted).sum(axis=-1, keepdims=True))
    return logs


def _dropped(x: Array, share: float, random: np.random.Generator) -> Array:
    kept = np.frombuffer(random.bytes(x.size), np.uint8).reshape(x.shape) >= round(256 * share)
    dropped: Array = x * kept / np.float32(1 - share)
    return dropped


def adam_step(
    value: Array, gradient: Array, first: Array, second: Array, step: int, rate: float, decay: float
) -> None:
    """Take one step of Adam with decoupled weight decay, in place."""
    first *= 0.9
    first += gradient
    second *= 0.99
    gradient *= gradient
    second += gradient
    # The sums above are 10 and 100 times Adam's means, and those factors cancel here.
    correction = (1 - 0.99 ** (step + 1)) ** 0.5 / (1 - 0.9 ** (step + 1))
    change = np.sqrt(second, out=gradient)
    change += 1e-7
    np.divide(first, change, out=change)
    change *= rate * correction
    value *= 1 - rate * decay
    value -= change
    if step % 64 == 0:  # a dead unit's sums would decay into denormal numbers, which are slow
        first[np.abs(first) < 1e-20] = second[second < 1e-30] = 0

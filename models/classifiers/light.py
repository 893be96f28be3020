"""scikit-learn's estimator protocol without its import, which would double the command's start."""

import inspect
from abc import ABC, abstractmethod
from typing import Any, Self

import numpy as np

from earmark.models.arrays import Array, Arrays


class LightClassifier(ABC):
    """A classifier for the default models. It works in `clone`, `Pipeline` and `cross_val_score`.

    `__init__` only stores its arguments, and `fit` sets `classes_` and `arrays_`.
    """

    arrays_: Arrays
    classes_: Array

    @abstractmethod
    def decision_function(self, x: Array) -> Array:
        """Return scores shaped (rows, classes)."""

    def predict(self, x: Array) -> Array:
        """Return each row's best class."""
        return np.asarray(self.classes_[self.decision_function(x).argmax(axis=1)])

    def score(self, x: Array, y: Array) -> float:
        """Return the accuracy."""
        return float(np.mean(self.predict(x) == y))

    def to_arrays(self) -> Arrays:
        """Return all that scoring needs, as plain numbers. Classes become 0, 1, 2, ..."""
        return dict(self.arrays_)

    @classmethod
    def from_arrays(cls, arrays: Arrays, prefix: str = "") -> Self:
        """Rebuild a fitted classifier from `to_arrays`, whose names may bear a prefix."""
        classifier = cls()
        classifier.arrays_ = {
            name.removeprefix(prefix): a for name, a in arrays.items() if name.startswith(prefix)
        }
        classifier.classes_ = np.arange(classifier._class_count())
        return classifier

    @abstractmethod
    def _class_count(self) -> int:
        """Return how many classes `arrays_` scores."""

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """Return the arguments of `__init__`."""
        return {name: getattr(self, name) for name in inspect.signature(type(self)).parameters}

    def set_params(self, **parameters: Any) -> Self:
        """Change arguments of `__init__`."""
        if unknown := parameters.keys() - self.get_params().keys():
            raise ValueError(f"{type(self).__name__} has no parameter {min(unknown)!r}.")
        vars(self).update(parameters)
        return self

    def __sklearn_tags__(self) -> Any:
        from sklearn.utils import ClassifierTags, Tags, TargetTags

        return Tags("classifier", TargetTags(required=True), classifier_tags=ClassifierTags())

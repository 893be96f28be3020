"""The multi-label perceptron learns each label from the rows in which it is known."""

import numpy as np
from sklearn.base import clone

from earmark.models.classifiers.perceptron import MultiLabelPerceptron


def test_unknown_targets_teach_nothing_and_the_model_survives_storage():
    random = np.random.default_rng(0)
    x = random.normal(size=(600, 4))
    truth = np.column_stack([x[:, 0] > 0, x[:, 1] * x[:, 2] > 0])
    # Taken as absent, the hidden positives would outnumber the shown ones.
    y = np.where(random.random(truth.shape) < 0.6, np.nan, truth)
    model = MultiLabelPerceptron(hidden=(32,), steps=400, input_dropout=0, dropout=0, rate=0.02)
    fitted = clone(model).fit(x[:500], y[:500])
    assert (fitted.predict(x[500:]) == truth[500:]).mean(axis=0).min() > 0.85
    stored = MultiLabelPerceptron.from_arrays(fitted.to_arrays())
    np.testing.assert_array_equal(stored.decision_function(x), fitted.decision_function(x))

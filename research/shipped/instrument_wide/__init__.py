"""The training data, folds and figures of `instrument-wide`, its screen and `present`."""

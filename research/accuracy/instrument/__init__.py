"""The figures of the instrument models: `python -m research.accuracy.instrument --data DATA`."""

"""The figures of docs/instruments.md: `python -m research.accuracy.instrument --data DATA`."""

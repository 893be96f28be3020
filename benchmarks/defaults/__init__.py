"""The figures of docs/instruments.md: `python -m benchmarks.defaults --data DATA`."""

"""The plans that build the shipped models: `make models`."""

"""Rebuilding the shipped models: `python -m earmark.models.training.shipped DATA`. Private."""

"""Stored models: cards, the artifact format, the catalogue and the shipped artifacts."""

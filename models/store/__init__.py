"""Stored models: cards, the artifact format and the shipped artifacts."""

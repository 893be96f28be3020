"""Measures the similarity models."""

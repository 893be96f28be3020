"""Builds the similarity models."""

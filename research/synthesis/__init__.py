"""Synthetic training audio: assembled or rendered."""

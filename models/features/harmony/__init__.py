"""Chroma and tonality."""

"""Frames, spectra and filter banks, on which the extractors build."""

"""Synthetic training audio: altered, assembled or rendered. Private: it may change freely."""

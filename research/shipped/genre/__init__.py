"""The plans of the genre and mood models."""

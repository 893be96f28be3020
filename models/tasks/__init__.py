"""The questions that Earmark answers."""

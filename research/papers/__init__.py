"""The five papers' results beside ours: `python -m research.papers --data DATA`."""

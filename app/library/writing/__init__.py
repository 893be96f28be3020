"""What to write, how it is spelled, the safe swap, undo and the tag formats."""

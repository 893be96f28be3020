"""What builds the shipped models and measures their accuracy. It is not in the wheel."""

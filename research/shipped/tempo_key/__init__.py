"""The plan of the tempo and key models."""

"""The plan of the 20-label instrument models."""

"""The embedded broker, and what can be wrong with any broker."""

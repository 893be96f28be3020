"""The real and the synthetic sounds that `instrument-wide` learns from."""

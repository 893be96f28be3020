"""The labels that shipped models give, and how they are spelled."""

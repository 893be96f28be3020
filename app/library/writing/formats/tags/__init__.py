"""The kinds of tag: how each stores a field."""

"""The recipes for genre."""

"""The recipes for instruments."""

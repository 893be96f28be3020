"""Finding files, reading their tags and grouping albums."""

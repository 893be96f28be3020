"""The kinds of file: where each keeps its tags, and what must follow when they grow."""

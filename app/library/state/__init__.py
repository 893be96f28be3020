"""What a library remembers: the index, the journal and moved files."""

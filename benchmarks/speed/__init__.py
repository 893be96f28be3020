"""Speed and memory, of whole commands as a user runs them: `make bench`."""

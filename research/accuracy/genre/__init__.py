"""The measurements of docs/genre.md."""

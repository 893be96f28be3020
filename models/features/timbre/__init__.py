"""The colour of notes and of whole segments."""

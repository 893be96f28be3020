"""Earmark says which genre a recording is and which instruments play."""

"""The report, the summary and the progress line."""

"""Training data as users bring it: lists, workbooks and label folders."""

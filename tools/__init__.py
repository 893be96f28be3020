"""Programs for whoever works on Earmark. They are not in the wheel."""

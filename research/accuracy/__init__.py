"""The commands behind the manual's accuracy figures: `make figures`."""

"""The row machinery that all families share, from the LP point to the clean cut."""

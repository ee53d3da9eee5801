"""The cut families."""

"""The rounds, the cut pool and the LP relaxation."""

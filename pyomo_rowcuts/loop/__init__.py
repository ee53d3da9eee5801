"""The rounds of separation and the cut pool."""

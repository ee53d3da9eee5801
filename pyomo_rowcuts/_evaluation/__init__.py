"""Tests of validity and of benefit."""

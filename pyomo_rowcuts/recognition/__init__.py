"""What is known about a problem before any LP is solved."""

"""The LP format: reading it, splicing cuts into it, and writing it anew."""

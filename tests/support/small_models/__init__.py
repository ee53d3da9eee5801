"""Small mixed-integer models for the tests of the core: written by hand, or drawn at random."""

"""Models of modelling libraries, in and out."""

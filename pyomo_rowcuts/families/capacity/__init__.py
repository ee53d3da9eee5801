"""Cuts on a capacity that items share."""

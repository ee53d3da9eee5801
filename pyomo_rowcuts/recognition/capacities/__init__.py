"""Capacities that items share: which rows they are, how they add up, and what takes them up."""

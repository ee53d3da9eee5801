"""Machines: what state each is in, what a changeover must pay, and how long a run must last."""

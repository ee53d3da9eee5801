"""Whether cuts remove feasible points."""

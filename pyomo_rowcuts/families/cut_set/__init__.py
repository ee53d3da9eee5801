"""Cut-set and flow cut-set inequalities for fixed-charge networks."""

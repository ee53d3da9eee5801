"""Typed buffers, exact sums, the work meter and the tolerances."""

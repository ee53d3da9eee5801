"""The graph of balances, of which scenario trees, supply networks and `network` are views."""

# Gains and losses compound. A component or a branch ends at this factor, to keep numbers in range.
WIDEST_SCALE: float = 1e6

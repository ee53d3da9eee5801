"""The graph of balances, of which scenario trees, supply networks and `network` are views."""

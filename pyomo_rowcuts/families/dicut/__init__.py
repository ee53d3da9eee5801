"""Dicut collection inequalities on supply networks (Rardin and Wolsey 1993)."""

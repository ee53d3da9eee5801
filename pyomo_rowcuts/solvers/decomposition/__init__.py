"""Solving an LP through its blocks, by Lagrange multipliers on the rows that link them."""

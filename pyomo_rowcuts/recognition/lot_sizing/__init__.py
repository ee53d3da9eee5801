"""Lot-sizing chains, recognised from the matrix alone.

Every period of a chain is a linear combination of the model's rows over nonnegative terms. A wrong
guess about what a row means therefore costs strength, and never validity.
"""

# rowcuts: compiled
"""The function of mixed-integer rounding."""


def rounded(weight: float, divisor: float, remainder: float) -> float:
    """Compute G(g) = r floor(g / d) + min(g mod d, r).

    It is continuous, so a floor that rounding has put off by one does no harm.
    """
    steps = (weight / divisor) // 1.0
    return remainder * steps + min(max(weight - divisor * steps, 0.0), remainder)

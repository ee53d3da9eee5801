# rowcuts: compiled
"""The function of mixed-integer rounding."""


class Mir:
    """A class, since that is all that compiled modules can share."""

    def rounded(self, weight: float, divisor: float, remainder: float) -> float:
        """G(g) = r floor(g / d) + min(g mod d, r).

        It is continuous, so a floor that rounding has put off by one does no harm.
        """
        steps = (weight / divisor) // 1.0
        return remainder * steps + min(max(weight - divisor * steps, 0.0), remainder)

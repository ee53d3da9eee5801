# rowcuts: compiled
"""Floating-point arithmetic that knows its own error.

A derived number is a value with an error: the true number lies within that distance of it.
Whole numbers, and others with few binary digits, are exact data. Any other datum is a rounded
decimal, so a proof must also hold for the numbers next to it.
"""

from pyomo_rowcuts.numerics.tolerances import DATA_ERROR

# Multiplying by 2^k + 1 splits off the last k of a number's 53 binary digits (Veltkamp).
_KEEP_36_DIGITS: float = 131073.0
_KEEP_26_DIGITS: float = 134217729.0


def floor(number: float) -> float:
    """Round a finite number down, and keep it a float."""
    return number // 1.0


def ceiling(number: float) -> float:
    return 0.0 - (-number) // 1.0


def nearest(number: float) -> float:
    return (number + 0.5) // 1.0


def data_error(number: float) -> float:
    """Bound how far a datum may be from what the modeller meant."""
    return 0.0 if _head(number, _KEEP_36_DIGITS) == number else DATA_ERROR * abs(number)


def product_error(one: float, two: float) -> float:
    """Compute what rounding takes from a product, exactly (Dekker)."""
    head_one = _head(one, _KEEP_26_DIGITS)
    head_two = _head(two, _KEEP_26_DIGITS)
    rest = one * two - head_one * head_two - (one - head_one) * head_two
    return abs((one - head_one) * (two - head_two) - (rest - head_one * (two - head_two)))


def quotient_error(top: float, top_error: float, bottom: float) -> float:
    """Bound the error of `top / bottom` for a datum `bottom`. An exact division adds none."""
    quotient = top / bottom
    exact = quotient * bottom == top and product_error(quotient, bottom) + data_error(bottom) == 0.0
    return top_error / abs(bottom) + (0.0 if exact else DATA_ERROR * abs(quotient))


def _head(number: float, splitter: float) -> float:
    spread = splitter * number
    return spread - (spread - number)


class Sum:
    """A compensated sum of data. After `finish` the true sum is within `error` of `value`.

    The largest term, met again with the other sign, is the same datum and takes its uncertainty
    with it. That is how `x + M y <= M` gives exactly 0 for y = 1, whatever M is.
    """

    def __init__(self) -> None:
        self.value: float = 0.0
        self.error: float = 0.0
        self._head: float = 0.0
        self._tail: float = 0.0
        self._largest: float = 0.0
        self._other_errors: float = 0.0

    def start(self, number: float, error: float) -> None:
        self._head = number
        self._tail = 0.0
        self._largest = number
        self._other_errors = error

    def resume(self, other: "Sum") -> None:
        """Start with the terms of another sum."""
        self._head = other._head
        self._tail = other._tail
        self._largest = other._largest
        self._other_errors = other._other_errors

    def add(self, coefficient: float, number: float, error: float) -> None:
        """Add a datum times a number that has an error."""
        self._other_errors += abs(coefficient) * error
        if number == 0.0:
            return
        term = coefficient * number
        if abs(number) != 1.0 and abs(coefficient) != 1.0:
            self._other_errors += product_error(coefficient, number)
        total = self._head + term
        taken = total - self._head
        self._tail += (self._head - (total - taken)) + (term - taken)
        self._head = total
        if term == -self._largest:
            self._largest = 0.0
        elif abs(term) > abs(self._largest):
            self._other_errors += data_error(self._largest)
            self._largest = term
        else:
            self._other_errors += data_error(term)

    def finish(self) -> float:
        """Return the value. One that is within its error of 0 becomes 0."""
        self.value = self._head + self._tail
        self.error = self._other_errors + data_error(self._largest)
        if self._tail != 0.0:
            self.error += DATA_ERROR * (abs(self.value) + abs(self._tail))
        if abs(self.value) <= self.error:
            self.error += abs(self.value)
            self.value = 0.0
        return self.value

"""The numerical tolerances that the structure, the row machinery and the families share."""

# A value this near to a whole number is integral. Also the smallest divisor and cover excess.
INTEGRALITY: float = 1e-5
# Values and slacks of the LP point below this are zero. It steers searches, never validity.
NEGLIGIBLE: float = 1e-9
# The rounding error of a short computation, as a share of the magnitudes that entered it.
ROUNDING: float = 4e-15
# The LP would not react to a cut that is violated by less.
SMALLEST_VIOLATION: float = 1e-6
# A rounding is not worth writing out for less. The gate may still scale it up.
SMALLEST_ROUNDING_GAIN: float = 1e-7
# The remainder of a side that holds more divisors than this is mostly rounding error.
MOST_STEPS: float = 1e9
# A row with a larger factor would drown the others of its sum.
LARGEST_MULTIPLIER: float = 1e7

"""The numerical tolerances that the structure, the row machinery and the families share."""

# A value this near to a whole number is integral. Also the smallest divisor and cover excess.
INTEGRALITY: float = 1e-5
# Values and slacks of the LP point below this are zero. It steers searches, never validity.
NEGLIGIBLE: float = 1e-9
# The rounding error of a short computation, as a share of the magnitudes that entered it.
ROUNDING: float = 4e-15

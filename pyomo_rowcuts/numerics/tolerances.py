"""Every numerical tolerance of the core, each with its reason.

Absolute tolerances are in the units of the normal form, where a flow is about `TYPICAL` and has
coefficients near 1. So none of them depends on the units that the modeller chose.
"""

# The units

# The size that a continuous column is scaled to. Flows should weigh more than their switches when
# cuts are compared, and HiGHS's tolerance of 1e-7 should be far below anything that matters.
TYPICAL: float = 32.0
# A bound or big M of this many times a column's size is not computed with: it counts as infinite.
HUGE_RATIO: float = 131072.0
# A side of less than this share of its neighbours' says nothing about the size of a flow.
DUST: float = 1e-6

# What validity rests on

# How far a number that is not exact may be from what was meant: a few roundings of a decimal.
DATA_ERROR: float = 9e-16
# The error of `SHORT_COMPUTATION` operations on such data, as a share of the magnitudes in them.
ROUNDING: float = 4e-15
SHORT_COMPUTATION: float = 24.0
# What two coefficients leave of each other is rounding, and so 0, below this share of them.
RESIDUE: float = 2e-15
# Solvers accept a point that misses a row or a whole number by this, so no proof may hang on less.
FEASIBILITY: float = 1e-6
# A known solution that is off by more than this share is wrong, and not just printed short.
REPAIRABLE: float = 1e-4
# An error stays on a cut, whose side then stays round, if it is below this share of the cut's size
# and, as the cut is written, a hundred times below the tolerance of solvers.
HARMLESS_SHARE: float = 1e-11
HARMLESS_AS_WRITTEN: float = 1e-9
# With an error above this share of its size, a cut is rejected and a derived bound not taken.
LARGEST_ERROR: float = 1e-4
# A lifting function is read on the safe side of a jump that is within this share of its argument.
JUMP_MARGIN: float = 1e-9
# The remainder of a side that holds more divisors than this is mostly rounding error.
MOST_STEPS: float = 1e9
# A bound from prices counts as the LP's if a solution of that is within this share of it.
DUALITY_GAP: float = 1e-6

# What only steers the search

# A value this near to a whole number is integral. Also the smallest divisor and cover excess.
INTEGRALITY: float = 1e-5
# Values, slacks and gains at the LP point below this are zero.
NEGLIGIBLE: float = 1e-9
# A weight that only orders what would otherwise tie.
TIE_BREAK: float = 1e-12
# The LP would not react to a cut that is violated by less.
SMALLEST_VIOLATION: float = 1e-6
# A rounding is not worth writing out for less. The gate may still scale it up.
SMALLEST_ROUNDING_GAIN: float = 1e-7
# A row with a larger factor would drown the others of its sum, and with a smaller one it drowns.
LARGEST_MULTIPLIER: float = 1e7
SMALLEST_MULTIPLIER: float = 1e-10
# Propagation takes no smaller relative step, or two rows could feed each other for ever.
SMALLEST_STEP: float = 1e-4
# Files round their numbers, so recognition takes rows for multiples that agree to this share.
SAME_RATIO: float = 1e-9

# What solvers can handle

# A term of less than this share of a cut's largest, at their sizes, would be lost in a pivot.
SMALLEST_TERM: float = 1e-6
# Solvers divide a row by its largest continuous coefficient, rounded to a power of two, and then
# drop entries up to 1e-9. So as written, no continuous coefficient is below this share of that one.
SMALLEST_AS_WRITTEN: float = 2e-9
# A cut keeps the scale of its rows in our LP while its largest coefficient is between these.
SMALLEST_SCALE: float = 0.05
LARGEST_SCALE: float = 1e5
# Costs are centred on 1, and lifted above the first of these as far as the second allows. HiGHS's
# perturbation swamps smaller costs, after which it cycles, and larger ones swamp its tolerance.
SMALLEST_COST: float = 0.25
LARGEST_COST: float = 1e7
# Solvers take a reduced cost of up to 1e-7 for 0, so they cannot tell costs below this apart. That
# matters once such costs are this share of the objective, with each column at its size.
FAINT_COST: float = 5e-7
FAINT_SHARE: float = 0.01
# Nor do they look for a plan that is better by less than this, whatever the size of the objective.
ABSOLUTE_GAP: float = 1e-5
# HiGHS's tolerance for rows and reduced costs, and the least that it accepts for it and an entry.
LP_TOLERANCE: float = 1e-7
FINEST_LP_TOLERANCE: float = 1e-10
SMALLEST_ENTRY: float = 1e-12

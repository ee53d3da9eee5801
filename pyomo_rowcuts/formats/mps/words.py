"""The vocabulary of MPS."""

FREE_ROW: int = ord("N")
ROW_TYPES = b"NLGE"

# A bound's code is its place in this list. Those before FIRST_BARE need a value.
BOUND_TYPES = b"UP LO FX LI UI PI FR MI PL BV SC SI".split()
BOUND_CODES = {name: code for code, name in enumerate(BOUND_TYPES)}
FIRST_BARE: int = BOUND_CODES[b"FR"]

PREAMBLE = frozenset({b"NAME", b"OBJSENSE", b"OBJSENS", b"OBJSEN", b"OBJNAME", b"REFROW"})
SECTIONS = PREAMBLE | {
    *(b"ROWS", b"LAZYCONS", b"USERCUTS", b"DELAYEDROWS", b"MODELCUTS"),
    *(b"COLUMNS", b"RHS", b"RANGES", b"BOUNDS", b"ENDATA"),
    *(b"SOS", b"SETS", b"INDICATORS", b"GENCONS", b"PWLOBJ", b"SCENARIOS"),
    *(b"NLCONS", b"PWLNAM", b"PWLCON", b"SLPDATA"),
    *(b"QUADOBJ", b"QMATRIX", b"QSECTION", b"QCMATRIX", b"CSECTION"),
}

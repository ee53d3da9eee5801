"""The vocabulary of the LP format."""

import re
from typing import NamedTuple

# The kinds of token. The three relations come last.
END_OF_TEXT: int = 0
NAME: int = 1
NUMBER: int = 2
SIGN: int = 3
SYMBOL: int = 4
AT_MOST: int = 5
EQUAL: int = 6
AT_LEAST: int = 7
# The tag of the bound `x free`. Other bounds and sides have their relation as tag.
FREE: int = 8

# The kinds of row.
LINEAR_ROW: int = 0
QUADRATIC_ROW: int = 1
NONLINEAR_ROW: int = 2
SOS_ROW: int = 3
# An indicator is two rows: its condition, of the kind that the arrow gives, and the row after it.
IF: int = 4
ONLY_IF: int = 5
IF_AND_ONLY_IF: int = 6
ARROWS = {b"->": IF, b"<-": ONLY_IF, b"<->": IF_AND_ONLY_IF}


class Dialect(NamedTuple):
    """Where names begin and end. Blanks, a backslash, `]` and a final colon always end one."""

    name_ends: bytes
    digits_open_names: bool = False


CPLEX = Dialect(b"+-<=>*^:")
GUROBI = Dialect(b"^:", digits_open_names=True)
WITH_COLONS = Dialect(b"+-<=>*^")
PULP = Dialect(b"+-")

_MULTIPLE = rb"( +multi-objectives?)?"
# A sign can follow these on their line. After any other, it shows that the word is a variable.
_BEFORE_TERMS = {
    "minimize": rb"min(imi[sz]e|imum)?" + _MULTIPLE,
    "maximize": rb"max(imi[sz]e|imum)?" + _MULTIPLE,
    "rows": rb"(subject *to|such *that)( *:)?|subject|such|s\.t\.?|st\.?",
    "lazy": rb"lazy +constraints?( +\d)?|delayed +rows?",
    "user_cuts": rb"(user|model) +cuts?",
    "bounds": rb"bounds?",
}
_BEFORE_NAMES = {
    "general_constraints": rb"general +constr(aint)?s?|gen +cons|gencons|g\.c\.",
    "nonlinear": rb"nonlinear +constraints?",
    "solver_settings": rb"nlp +data",
    "general": rb"gen(eral)?s?",
    "integer": rb"int(eger)?s?",
    "binary": rb"binary|binaries|bins?",
    "semi_integer": rb"semi[- ] *integers?|s\.i\.",
    "semi_continuous": rb"semi[- ] *continuous|semis?|s\.c\.",
    "partial_integer": rb"partial +integers?|p\.i\.",
    "sos": rb"sos[12]?",
    "piecewise": rb"pwl(obj)?",
    # The first form takes in names that would make the word pass for a variable.
    "scenario": rb"(?<=[\r\n])(?-i:Scenario) +([-+<=>]\S+|free)|scenario",
    "end": rb"end",
}
_WORD_END = rb"(?![^\0- \\])"


def _any_of(spellings: dict[str, bytes]) -> bytes:
    groups = (b"(?P<%s>%s)" % (name.encode(), words) for name, words in spellings.items())
    return b"(?:%s)" % b"|".join(groups).replace(b"[- ]", rb"[-\x20]").replace(b" ", rb"[ \t]")


# `lastgroup` of a match is the section. What follows tells a header from a row's or column's name.
HEADER = re.compile(
    rb"(?:%s|%s(?![ \t]*[-+]))%s(?![ \t]*[:<>=]|[ \t]+free%s)"
    % (_any_of(_BEFORE_TERMS), _any_of(_BEFORE_NAMES), _WORD_END, _WORD_END),
    re.IGNORECASE,
)
OPENING_SECTIONS = ("minimize", "maximize", "rows")
INFINITIES = (b"inf", b"infinity")
SOS_TYPES = (b"s1", b"s2")

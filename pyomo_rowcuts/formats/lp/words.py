"""The words of the LP format: section headers, and names, on which solvers differ."""

import re

from pyomo_rowcuts.formats.draft import Draft
from pyomo_rowcuts.formats.notes import AMBIGUOUS_ROWS, FAILURES, UNBOUNDED

# A dialect is the characters that end a name. Blanks, a backslash, `]` and a final colon always do.
CPLEX = b"+-<=>*^:"
GUROBI = b"^:"
WITH_COLONS = b"+-<=>*^"
PULP = b"+-"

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
    "piecewise": rb"pwl",
    "piecewise_costs": rb"pwlobj",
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
_LEGAL_NAME = re.compile(rb"[A-Za-z!\"#$%&(),;?@_`'{}|~][\w!\"#$%&(),.;?@`'{}|~]{0,254}")
# What other solvers take for an operator or a coefficient in one of Gurobi's names.
_OPERATOR = re.compile(rb"[-+<=>*]+[0-9.]*|^[0-9.]+(?:[eE][-+]?[0-9]+)?")


def is_lp_name(name: bytes) -> bool:
    """Whether every solver reads this as one name."""
    reserved = name.lower() in (b"free", b"nan", *INFINITIES) or HEADER.fullmatch(name)
    return bool(_LEGAL_NAME.fullmatch(name)) and not reserved


def note_odd_names(draft: Draft, dialect: bytes) -> None:
    """Warn of names that only some solvers read, and leave out the rows that have two readings."""
    columns, warn = draft.columns, draft.notes.warn
    if dialect in (WITH_COLONS, PULP):
        odd = [column.at for name, column in columns.items() if re.search(rb"[:<=*^]", name)]
        for at in odd or [draft.rows_end]:
            warn(at, "names hold a colon or an operator, which CBC reads and other solvers refuse")
        return
    listed, sums = b"\n".join([b"", *columns]), set()
    if not (any(sign in listed for sign in b"-+<=>*") or re.search(rb"\n[0-9.]", listed)):
        return
    for name, column in columns.items():
        # Only Gurobi reads square brackets, so there is no second reading of such a name.
        if b"[" in name or not _OPERATOR.search(name):
            continue
        if columns.keys().isdisjoint(_OPERATOR.split(name)):
            message = "a name with a sign in it or a number in front is read as one name"
            warn(column.at, f"{message}, as Gurobi does; other solvers split it", *FAILURES)
        else:
            message = "Gurobi reads this as one name and other solvers as terms"
            warn(column.at, f"{message}, so no cut uses its rows", UNBOUNDED)
            sums.add(column.number)
    for entry in range(draft.entries.size if sums else 0):
        if draft.entries.column[entry] in sums:
            draft.rows[draft.entries.row[entry]].leave_out(AMBIGUOUS_ROWS)

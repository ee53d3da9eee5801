"""The solution files of HiGHS, SCIP, CBC, GLPK, Gurobi, CPLEX, Xpress and MIPLIB, and plain JSON.

Lines are read one at a time, so that a wrong file is refused before it fills the memory.
"""

import math
import re
from collections.abc import Iterator, Sequence
from io import BytesIO
from itertools import islice
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
from msgspec import DecodeError, Raw, ValidationError, json

from pyomo_rowcuts.errors import InputError
from pyomo_rowcuts.formats.storage import input_label, read_bytes
from pyomo_rowcuts.formats.text import NOWHERE, FlawError, Text, decoded, quoted
from pyomo_rowcuts.problem import Problem

# The offset of a line, and a variable's name and value as the file spells them.
_Statements = Iterator[tuple[int, bytes, bytes]]

# A smaller excess can come from a solver's tolerances or from printing.
_CLEAR_EXCESS = 1e-4
_HEAD = 4000
_NO_SOLUTION = "the file says that it has no solution"
_CUT_SHORT = "the file is cut short"
_VERDICT = re.compile(
    rb"^(=infeas=|no solution available|(integer )?infeasible - |unbounded - "
    rb"|.*no integer solution|(c )?Status: +(integer )?(undefined|empty|infeasible|unbounded)"
    rb"|Model status: (infeasible|unbounded))",
    re.IGNORECASE | re.MULTILINE,
)
_ROUNDED = {
    b"Columns": "HiGHS's pretty style is rounded; write the default style",
    b"Problem Statistics": "Xpress's printed solution is rounded; write a .slx file",
}
_LINE = re.compile(rb"\S[^\n]*")
_HEADING = re.compile(rb"#|=obj=\s|(solution status|objective value)\s*:", re.IGNORECASE)
_SCIP_COST = re.compile(rb"(?<=\s)\(obj:[^)]*\)$")
_CBC_LINE = re.compile(rb"(?:\*\*\s*)?(\d{1,18})\s+(\S.*?)\s+(\S+)\s+\S+")
_HIGHS_COLUMNS = re.compile(rb"^# (?:Dual|Columns (-?)(\d{1,12})( sparse)?\s*$)", re.MULTILINE)
_GLPK_SIZE = re.compile(rb"^s (mip|bas|ipt) \d+ (\d{1,12}) (\w)", re.MULTILINE)
# A long name has a line of its own. A star marks an integer, and letters give the basis.
_GLPK_COLUMN = re.compile(rb"^ *\d+ (\S+)\s+(?:(?:\*|B|N[LUFS]) +)?(\S+)", re.MULTILINE)
_XPRESS_FIELDS = re.compile(rb'\d+,"(.*?) *","(\w)","\w*", *([^,]*).*')


def read_values(
    path: Path | str,
    max_megabytes: float | None = None,
    column_names: Sequence[str] = (),
    *,
    exact: bool = False,
) -> dict[str, float]:
    """The values that a solution file states, by name.

    Unless they must be `exact`, they may be rounded, or of other columns than the `column_names`.
    GLPK's plain format has no names, and is matched with those by position.
    """
    text = Text.of(input_label(Path(path)), read_bytes(Path(path), max_megabytes))
    values: dict[str, float] = {}
    allowed = set(column_names if exact else ())
    with text.placing_flaws():
        for at, spelling, word in _statements(text.data, column_names, exact):
            try:
                value = float(word)
            except ValueError:
                value = math.nan
            if not math.isfinite(value):
                cause = f"the value of {quoted(spelling)} must be a number, not {quoted(word)}"
                raise FlawError(at, cause)
            name = decoded(spelling)
            if exact and name not in allowed:
                raise FlawError(at, f"the model has no variable {quoted(spelling)}")
            if values.setdefault(name, value) != value:
                raise FlawError(at, f"{quoted(spelling)} has a second value")
    return values


def read_point(path: Path, problem: Problem, max_megabytes: float | None = None) -> list[float]:
    """A solution of this very problem. It must meet the shutoffs, as cuts may rest on those.

    A column that is left out is 0, or its value if it is fixed: solvers do not list the columns
    that stand for their constants.
    """
    names = list(problem.column_names)
    values = read_values(path, max_megabytes, names, exact=True)
    defaults = np.where(problem.lower == problem.upper, problem.lower, 0.0).tolist()
    point = [values.get(name, default) for name, default in zip(names, defaults, strict=True)]
    for shutoff in problem.shutoffs:
        column, switch, closed, limit, is_upper = shutoff
        if (excess := shutoff.excess(point)) > _CLEAR_EXCESS * max(abs(limit), 1.0):
            raise InputError(
                f"{input_label(path)} is not feasible: it violates the indicator "
                f"{names[switch]} = {closed} -> {names[column]} {'<=' if is_upper else '>='} "
                f"{limit:g} by {excess:.3g}"
            )
    return point


def _statements(data: bytes, names: Sequence[str], exact: bool) -> _Statements:
    """Read the file in the dialect that its start shows."""
    head = data[:_HEAD].lstrip()
    first = head.partition(b"\n")[0].strip()
    if head.startswith((b"{", b"[")):
        return _of_json(data)
    if head.startswith(b"<"):
        return _of_cplex(data)
    if not _LINE.search(data):
        raise FlawError(NOWHERE, "the file is empty")
    if verdict := _VERDICT.search(data, 0, _HEAD):
        raise FlawError(verdict.start(), _NO_SOLUTION)
    if first in _ROUNDED:
        raise FlawError(NOWHERE, _ROUNDED[first])
    if first == b"Model status":
        return _of_highs(data)
    if first.startswith(b"Problem:"):
        return _of_glpk_report(data, exact)
    if size := _GLPK_SIZE.search(head):
        return _of_glpk(data, size, names)
    if b" - objective value" in first:
        return _of_cbc(data)
    if re.match(rb"NAME\b.*\n\s*([CSDR] +\S+ +\S|ENDATA)", head):
        return _of_slx(data)
    if _XPRESS_FIELDS.match(first):
        # The rows in a .asc file of Xpress have their relation as their kind.
        lines = _matches(data, 0, _XPRESS_FIELDS, "Xpress's number, name, kind, status and value")
        return ((at, found[1], found[3]) for at, found in lines if found[2] == b"C")
    return _of_pairs(data, names)


def _lines(data: bytes, start: int = 0) -> Iterator[tuple[int, bytes]]:
    return ((line.start(), line[0].rstrip(b" \t\r\x1a")) for line in _LINE.finditer(data, start))


def _matches(
    data: bytes, start: int, pattern: re.Pattern[bytes], expected: str
) -> Iterator[tuple[int, re.Match[bytes]]]:
    for at, line in _lines(data, start):
        if not (found := pattern.fullmatch(line)):
            raise FlawError(at, f"expected {expected}, found {quoted(line)}")
        yield at, found


def _pair(at: int, line: bytes) -> tuple[int, bytes, bytes]:
    words = line.rsplit(maxsplit=1)
    if len(words) != 2:
        raise FlawError(at, f"expected a name and a value, found {quoted(line)}")
    return at, words[0], words[1]


def _of_pairs(data: bytes, names: Sequence[str]) -> _Statements:
    """Lines of a name and a value, as of SCIP, Gurobi and MIPLIB. A name may start with `#`."""
    like_headings = {name for name in names if name.startswith("#")}
    for at, line in _lines(data):
        if line and (not _HEADING.match(line) or decoded(line.split()[0]) in like_headings):
            yield _pair(at, _SCIP_COST.sub(b"", line))


def _of_json(data: bytes) -> _Statements:
    """An object of values by name, or Gurobi's JSON."""
    try:
        content = json.decode(decoded(data), type=dict[str, Raw])
        if "SolutionInfo" in content:
            if "Vars" not in content:
                raise FlawError(NOWHERE, _NO_SOLUTION)
            listed = json.decode(content["Vars"], type=list[dict[str, Raw]])
            content = {json.decode(each["VarName"], type=str): each["X"] for each in listed}
    except (ValidationError, KeyError, RecursionError):
        raise FlawError(NOWHERE, "expected a JSON object of values by name") from None
    except DecodeError as error:
        raise FlawError(NOWHERE, str(error)) from None
    return ((NOWHERE, name.encode(), bytes(raw).strip(b'"')) for name, raw in content.items())


def _of_cplex(data: bytes) -> _Statements:
    """The first solution in CPLEX's XML. In a pool or a list of starts, it is the incumbent."""
    try:
        for _, element in ElementTree.iterparse(BytesIO(decoded(data).encode())):
            if element.tag == "variables":
                return
            if element.tag == "variable":
                yield NOWHERE, element.get("name", "").encode(), element.get("value", "").encode()
            element.clear()
    except (ElementTree.ParseError, LookupError, ValueError) as error:
        raise FlawError(NOWHERE, f"bad XML: {error}") from None
    raise FlawError(NOWHERE, "expected a solution of CPLEX, but this XML has no variables")


def _of_highs(data: bytes) -> _Statements:
    """HiGHS's first block of columns. Rows and duals follow that block."""
    heading = _HIGHS_COLUMNS.search(data)
    if heading is None or heading[2] is None:
        raise FlawError(NOWHERE, _NO_SOLUTION)
    left = int(heading[2])
    for at, line in islice(_lines(data, heading.end()), left):
        # The sparse style gives the name, the value and the column's number.
        yield _pair(at, line.rsplit(maxsplit=1)[0] if heading[1] else line)
        left -= 1
    if left:
        raise FlawError(heading.start(), _CUT_SHORT)


def _of_cbc(data: bytes) -> _Statements:
    start, previous = next(_LINE.finditer(data)).end(), -1
    expected = "a number, a name, a value and a cost"
    # With `printingOptions all` the rows come first, and the count starts again.
    for at, found in _matches(data, start, _CBC_LINE, expected):
        start = at if int(found[1]) <= previous else start
        previous = int(found[1])
    return ((at, found[2], found[3]) for at, found in _matches(data, start, _CBC_LINE, expected))


def _of_glpk_report(data: bytes, exact: bool) -> _Statements:
    if exact:
        raise FlawError(NOWHERE, "GLPK's printed solution is rounded; write it with glpsol -w")
    start = data.find(b"No. Column name")
    if start < 0 or b"End of output" not in data:
        raise FlawError(len(data), _CUT_SHORT)
    return ((found.start(), found[1], found[2]) for found in _GLPK_COLUMN.finditer(data, start))


def _of_glpk(data: bytes, size: re.Match[bytes], names: Sequence[str]) -> _Statements:
    """GLPK's plain format, which numbers the columns in the order in which the model has them."""
    if size[3] not in b"of":
        raise FlawError(NOWHERE, _NO_SOLUTION)
    if int(size[2]) != len(names):
        raise FlawError(
            NOWHERE,
            "GLPK's plain format has no names, so it suits only the model that was solved, "
            f"with {int(size[2]):,} variables; for names, write it with glpsol -o",
        )
    basis = rb"\w +" if size[1] == b"bas" else b""
    columns = re.compile(rb"^j +(\d+) +%s(\S+)" % basis, re.MULTILINE).finditer(data)
    for number, name in enumerate(names, 1):
        found = next(columns, None)
        if found is None or found[1] != b"%d" % number:
            raise FlawError(NOWHERE, f"GLPK's solution lacks column {number}; is it cut short?")
        yield found.start(), name.encode(), found[2]


def _of_slx(data: bytes) -> _Statements:
    """The first solution in a .slx file of Xpress. Lines of other kinds have slacks and duals."""
    if b"\nENDATA" not in data:
        raise FlawError(len(data), _CUT_SHORT)
    for at, line in islice(_lines(data), 1, None):
        if line.startswith((b"NAME", b"ENDATA")):
            return
        if line.startswith(b"C"):
            yield _pair(at, line[1:].strip())

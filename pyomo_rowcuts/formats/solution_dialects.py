"""The solution files of HiGHS, SCIP, CBC, GLPK, Gurobi, CPLEX, Xpress and MIPLIB, and plain JSON.

Lines are read one at a time, so that a wrong file is refused before it fills the memory.
"""

import re
from collections.abc import Iterator, Sequence
from io import BytesIO
from itertools import islice, takewhile
from typing import NamedTuple
from xml.etree import ElementTree

import msgspec

from pyomo_rowcuts.formats.text import NOWHERE, FlawError, decoded, quoted

_HEAD = 4000
_LINE = re.compile(rb"\S[^\n]*")
_NO_SOLUTION = re.compile(
    rb"^(=infeas=|no solution available|(integer )?infeasible - |unbounded - "
    rb"|.*no integer solution|(c )?Status: +(integer )?(undefined|empty|infeasible|unbounded)"
    rb"|Model status: (infeasible|unbounded))",
    re.IGNORECASE | re.MULTILINE,
)
_HEADING = re.compile(rb"#|=obj=\s|(solution status|objective value)\s*:", re.IGNORECASE)
_SCIP_COST = re.compile(rb"(?<=\s)\(obj:[^)]*\)$")
_CBC_LINE = re.compile(rb"(?:\*\*\s*)?(\d{1,18})\s+(\S.*?)\s+(\S+)\s+\S+")
_HIGHS_COLUMNS = re.compile(rb"^# (?:Dual|Columns (-?)(\d{1,12})( sparse)?\s*$)", re.MULTILINE)
_GLPK_SIZE = re.compile(rb"^s (mip|bas|ipt) \d+ (\d{1,12}) (\w)", re.MULTILINE)
# A long name has a line of its own. A star marks an integer, and letters give the basis.
_GLPK_COLUMN = re.compile(rb"^ *\d+ (\S+)\s+(?:(?:\*|B|N[LUFS]) +)?(\S+)", re.MULTILINE)
_XPRESS_FIELDS = re.compile(rb'\d+,"(.*?) *","(\w)","\w*", *([^,]*)')


class Statement(NamedTuple):
    """A variable's value as the file spells it, and the offset of its line."""

    at: int
    name: str
    word: bytes


class _GurobiValue(msgspec.Struct, rename={"name": "VarName", "value": "X"}):
    name: str
    value: msgspec.Raw


def statements(data: bytes, names: Sequence[str], *, exact: bool) -> Iterator[Statement]:
    """The values in a file of any dialect. If they must be `exact`, printed reports are refused."""
    head = data[:_HEAD].lstrip()
    if head.startswith((b"{", b"[")):
        return _of_json(data)
    if head.startswith(b"<"):
        return _of_cplex(data)
    if not _LINE.search(data):
        raise FlawError(NOWHERE, "the file is empty")
    if verdict := _NO_SOLUTION.search(data, 0, _HEAD):
        raise FlawError(verdict.start(), "the file says that it has no solution")
    first = head.partition(b"\n")[0].strip()
    if first == b"Model status":
        return _of_highs(data)
    if first == b"Columns":
        raise FlawError(NOWHERE, "HiGHS's pretty style is rounded; write the default style")
    if first == b"Problem Statistics":
        raise FlawError(NOWHERE, "Xpress's printed solution is rounded; write a .slx file")
    if first.startswith(b"Problem:") and exact:
        raise FlawError(NOWHERE, "GLPK's printed solution is rounded; write it with glpsol -w")
    if first.startswith(b"Problem:"):
        return _of_glpk_report(data)
    if size := _GLPK_SIZE.search(head):
        return _of_glpk(data, size, names)
    if b" - objective value" in first:
        return _of_cbc(data)
    if re.match(rb"NAME\b.*\n\s*([CSDR] +\S+ +\S|ENDATA)", head):
        return _of_slx(data)
    if _XPRESS_FIELDS.match(first):
        return _of_asc(data)
    return _of_pairs(data, names)


def _lines(data: bytes, start: int = 0) -> Iterator[tuple[int, bytes]]:
    return ((line.start(), line[0].rstrip(b" \t\r\x1a")) for line in _LINE.finditer(data, start))


def _unexpected(at: int, line: bytes, expected: str) -> FlawError:
    return FlawError(at, f"expected {expected}, found {quoted(line)}")


def _pair(at: int, line: bytes) -> Statement:
    words = line.rsplit(maxsplit=1)
    if len(words) != 2:
        raise _unexpected(at, line, "a name and a value")
    return Statement(at, decoded(words[0]), words[1])


def _of_pairs(data: bytes, names: Sequence[str]) -> Iterator[Statement]:
    """Lines of a name and a value, as of SCIP, Gurobi and MIPLIB. A name may start with `#`."""
    like_headings = {name for name in names if name.startswith("#")}
    for at, line in _lines(data):
        if line and (not _HEADING.match(line) or decoded(line.split()[0]) in like_headings):
            yield _pair(at, _SCIP_COST.sub(b"", line))


def _of_json(data: bytes) -> Iterator[Statement]:
    try:
        content = msgspec.json.decode(decoded(data), type=dict[str, msgspec.Raw])
        if "SolutionInfo" in content:
            if "Vars" not in content:
                raise FlawError(NOWHERE, "the file says that it has no solution")
            listed = msgspec.json.decode(content["Vars"], type=list[_GurobiValue])
            content = {each.name: each.value for each in listed}
    except (msgspec.ValidationError, RecursionError):
        raise FlawError(NOWHERE, "expected a JSON object of values by name") from None
    except msgspec.DecodeError as error:
        raise FlawError(NOWHERE, str(error)) from None
    return (Statement(NOWHERE, name, bytes(raw).strip(b'"')) for name, raw in content.items())


def _of_cplex(data: bytes) -> Iterator[Statement]:
    """The first solution in CPLEX's XML. In a pool or a list of starts, it is the incumbent."""
    try:
        for _, element in ElementTree.iterparse(BytesIO(decoded(data).encode())):
            if element.tag == "variables":
                return
            if element.tag == "variable":
                yield Statement(NOWHERE, element.get("name", ""), element.get("value", "").encode())
            element.clear()
    except (ElementTree.ParseError, LookupError, ValueError) as error:
        raise FlawError(NOWHERE, f"bad XML: {error}") from None
    raise FlawError(NOWHERE, "expected a solution of CPLEX, but this XML has no variables")


def _of_highs(data: bytes) -> Iterator[Statement]:
    """HiGHS's first block of columns. Rows and duals follow that block."""
    heading = _HIGHS_COLUMNS.search(data)
    if heading is None or heading[2] is None:
        raise FlawError(NOWHERE, "the file says that it has no solution")
    left = int(heading[2])
    for at, line in islice(_lines(data, heading.end()), left):
        # The sparse style gives the name, the value and the column's number.
        yield _pair(at, line.rsplit(maxsplit=1)[0] if heading[1] else line)
        left -= 1
    if left:
        raise FlawError(heading.start(), "the file is cut short")


def _of_cbc(data: bytes) -> Iterator[Statement]:
    def fields(start: int) -> Iterator[tuple[int, re.Match[bytes]]]:
        for at, line in _lines(data, start):
            if not (found := _CBC_LINE.fullmatch(line)):
                raise _unexpected(at, line, "a number, a name, a value and a cost")
            yield at, found

    start = next(_LINE.finditer(data)).end()
    previous = -1
    # With `printingOptions all` the rows come first, and the count starts again.
    for at, found in fields(start):
        if int(found[1]) <= previous:
            start = at
        previous = int(found[1])
    return (Statement(at, decoded(found[2]), found[3]) for at, found in fields(start))


def _of_glpk_report(data: bytes) -> Iterator[Statement]:
    start = data.find(b"No. Column name")
    if start < 0 or b"End of output" not in data:
        raise FlawError(len(data), "the file is cut short")
    for found in _GLPK_COLUMN.finditer(data, start):
        yield Statement(found.start(), decoded(found[1]), found[2])


def _of_glpk(data: bytes, size: re.Match[bytes], names: Sequence[str]) -> Iterator[Statement]:
    """GLPK's plain format, which numbers the columns in the order in which the model has them."""
    if size[3] not in b"of":
        raise FlawError(NOWHERE, "the file says that it has no solution")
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
        yield Statement(found.start(), name, found[2])


def _of_slx(data: bytes) -> Iterator[Statement]:
    """The first solution in a .slx file of Xpress. Lines of other kinds have slacks and duals."""
    if b"\nENDATA" not in data:
        raise FlawError(len(data), "the file is cut short")
    body = takewhile(
        lambda line: not line[1].startswith((b"NAME", b"ENDATA")), islice(_lines(data), 1, None)
    )
    return (_pair(at, line[1:].strip()) for at, line in body if line.startswith(b"C"))


def _of_asc(data: bytes) -> Iterator[Statement]:
    """The columns in a .asc file of Xpress. Its rows have their relation as their kind."""
    for at, line in _lines(data):
        if not (found := _XPRESS_FIELDS.match(line)):
            raise _unexpected(at, line, "Xpress's number, name, kind, status and value")
        if found[2] == b"C":
            yield Statement(at, decoded(found[1]), found[3])

"""The generator of Cython's declarations, and the rules that it enforces."""

import re
from pathlib import Path

import pytest

import pyomo_rowcuts
from declarations import MARK, RuleError, compiled_modules, stage

SHARED = """
LIMIT: int = 3
def double(x: float) -> float:
    return 2.0 * x
class Cell:
    def __init__(self) -> None:
        self.size: int = 0
"""


@pytest.fixture
def staged(tmp_path):
    def run(source):
        package = tmp_path / "pack"
        package.mkdir(exist_ok=True)
        (package / "shared.py").write_text(MARK + SHARED)
        (package / "plain.py").write_text("SMALL: float = 1e-9\nFloats = memoryview\n")
        (package / "own.py").write_text(f"{MARK}\nfrom pack.plain import SMALL, Floats\n{source}")
        stage(compiled_modules(package), tmp_path / "stage")
        return {path.suffix: path.read_text() for path in (tmp_path / "stage/pack").glob("own.*")}

    return run


def test_annotations_become_c_types(staged):
    declared = staged(
        """from pack.shared import Cell
class Row:
    def __init__(self, values: Floats) -> None:
        self.values: Floats = values
        self._cells: list[Cell] = []
    def _first(self, scale: float = 1.0) -> Cell:
        total = 0.0
        cell: Cell = self._cells[0]
        return cell
"""
    )[".pxd"]
    assert declared.splitlines()[1:] == [
        "from pack.shared cimport Cell",
        "cdef double SMALL",
        "@cython.final",
        "cdef class Row:",
        "    cdef readonly double[::1] values",
        "    cdef list _cells",
        "    @cython.locals(total='double', cell='Cell')",
        "    cdef Cell _first(self, double scale=*)",
    ]


def test_a_shared_function_is_imported_in_c_and_the_lines_keep_their_numbers(staged):
    files = staged("from pack.shared import (\n    Cell,\n    double,\n)\nx = double(1.0)\n")
    assert "from pack.shared cimport double" in files[".pxd"]
    assert files[".py"].splitlines()[2:] == [
        "from pack.shared import Cell",
        "",
        "",
        "",
        "x = double(1.0)",
    ]


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("def f(x) -> None: ...", "a type annotation is missing"),
        ("def f(x: 'Flots') -> None: ...", "the type Flots is unknown"),
        ("def f(x: Floats | None) -> None: ...", "would be a Python object"),
        ("def f(x: Floats) -> float: return x[-1]", "a negative index"),
        ("class A:\n    def f(self) -> None: self.n = 1", "self.n is never declared"),
        ("from pack.shared import LIMIT", "LIMIT is a C variable"),
        ("from pack.shared import Cell as Box", "under its own name"),
    ],
)
def test_a_broken_rule_is_a_build_error_with_its_line(staged, source, message):
    with pytest.raises(RuleError, match=rf"own\.py:[34]: .*{message}"):
        staged(source)


def test_no_family_touches_the_error_of_a_cut():
    for path in (Path(pyomo_rowcuts.__file__).parent / "families").rglob("*.py"):
        assert not re.search(r"\.(charge|inherit|error)\b|\bROUNDING\b", path.read_text("utf-8")), (
            path
        )

from math import inf

import numpy as np
import pytest
from small_models.algebra import Model
from small_models.cases import case, seeds
from workbench import structure_of

from pyomo_rowcuts import Options

THESIS = Options.preset("thesis")


def types_of(row):
    """The marks of a single row, and the variables that it is an extended bound on."""
    model = Model()
    x, s, free = model.real("x"), model.real("s"), model.real("free", lower=-inf)
    y, z, n = model.binary(), model.binary(), model.whole()
    model.add(row(x=x, s=s, free=free, y=y, z=z, n=n, third=model.real()))
    types = structure_of(model, THESIS).row_types
    marks = {m for m in ("inactive", "variable_bound", "extended_bound") if getattr(types, m)[0]}
    return marks, {model.names[bound.column] for bound in types.extended_bounds}


@pytest.mark.parametrize(
    ("row", "bounded"),
    [
        pytest.param(lambda x, y, **_: x <= 3 + 8 * y, {"x"}, id="raised"),
        pytest.param(lambda x, y, z, **_: x <= 8 * y + 5 * z, {"x"}, id="additive"),
        pytest.param(lambda x, y, n, **_: x >= 2 * y + 5 * n, {"x"}, id="lower, on integers"),
        pytest.param(lambda x, y, z, **_: x == 1 + 8 * y + 5 * z, {"x"}, id="equation"),
        pytest.param(lambda x, s, y, **_: x <= 8 * y + 2 * s, {"x", "s"}, id="soft"),
        pytest.param(lambda x, free, y, **_: x + free <= 8 * y, {"free"}, id="free is not soft"),
    ],
)
def test_extended_bounds_of_every_kind(row, bounded):
    assert types_of(row) == ({"extended_bound"}, bounded)


@pytest.mark.parametrize(
    ("row", "marks"),
    [
        pytest.param(lambda x, y, **_: x <= 8 * y, {"variable_bound"}, id="variable bound"),
        pytest.param(lambda x, **_: x <= 8, {"inactive"}, id="plain bound"),
        pytest.param(lambda y, z, **_: y + z <= 2, {"inactive"}, id="never binds"),
        pytest.param(lambda x, s, y, **_: x - s <= 1e9 * y, {"inactive"}, id="huge M"),
        pytest.param(lambda y, z, n, **_: 3 * y + 2 * z + n >= 4, set(), id="pure integer"),
        pytest.param(lambda x, s, third, **_: x + s - third == 4, set(), id="balance"),
    ],
)
def test_other_rows(row, marks):
    assert types_of(row) == (marks, set())


@pytest.mark.parametrize("kind", ["mixed_rows", "linked_rows"])
def test_types_agree_with_their_definitions(kind):
    extended = 0
    for seed in seeds(40):
        structure = structure_of(case(kind, seed).problem, THESIS)
        program, integer = structure.form.program, np.array(structure.matrix.integer, dtype=bool)
        matrix = np.zeros((program.height, program.width))
        matrix[program.entry_rows(), program.columns] = program.coefficients
        types = structure.row_types
        movable = np.array(structure.matrix.lower) < np.array(structure.matrix.upper)
        assert list(types.length) == ((matrix != 0) & movable).sum(axis=1).tolist()
        for bound in types.extended_bounds:
            row, column = bound.row, bound.column
            reals = set(np.flatnonzero((matrix[row] != 0) & movable & ~integer))
            assert column in reals
            assert len(reals) <= 2
            assert all(structure.matrix.lower[soft] > -inf for soft in reals - {column})
            assert bound.coefficient == matrix[row, column]
        extended += len(types.extended_bounds)
    assert extended > 30

"""Other projects' files, against HiGHS and SCIP. ROWCUTS_SHARED is the folder that holds them."""

import os
from pathlib import Path

import pytest
from file_solvers import as_highs_reads, as_scip_reads
from model_files import described

from pyomo_rowcuts import InputError
from pyomo_rowcuts.formats.model_file import read_model

SHARED = Path(os.environ.get("ROWCUTS_SHARED", ""))
PATTERNS = ["formats/*/*.lp", "formats/*/*.mps", "instances/*.mps.gz"]
FILES = sorted(path for pattern in PATTERNS for path in SHARED.glob(pattern))

REFUSED = {
    "warnings.mps": "line 12: the row 'R11' is not declared",
    "stacked_data.mps": "line 25: the lines of column 'x' are not together",
    "flugpl_rational.mps": "line 39: '9/10' is not a number",
}
DIFFERENT = {
    "duplicate_coefficient.mps": "both keep one of two entries and JuMP adds them: row left out",
    "model2.lp": "a binary with the upper bound -3 is infeasible for HiGHS; SCIP refuses it",
}
# Rows, columns and nonzeros, counted in the text of the files that neither solver reads.
SIZES = {
    "spec_sections.mps": (1, 15, 15),
    "AgriculturalPricing.lp": (7, 8, 22),
    "junk.lp": (70, 45, 147),
    "relax.lp": (16, 52, 112),
    "model1.lp": (4, 8, 6),
    "tricky_quadratic.lp": (0, 2, 0),
    "column_ordering_quadratic.lp": (1, 4, 1),
}


@pytest.mark.sweep
@pytest.mark.skipif("ROWCUTS_SHARED" not in os.environ, reason="ROWCUTS_SHARED is not set")
@pytest.mark.parametrize("path", FILES, ids=lambda path: f"{path.parent.name}/{path.name}")
def test_the_problem_is_one_that_the_solvers_read(path):
    """Where the two agree, it is therefore the problem that both read."""
    if path.name in REFUSED:
        with pytest.raises(InputError, match=REFUSED[path.name]):
            read_model(path)
        assert None in (as_highs_reads(path), as_scip_reads(path))
        return
    model = read_model(path)
    problem, found = model.problem, described(model.problem)
    matches = any(reader(path) == found for reader in (as_highs_reads, as_scip_reads))
    if path.name in DIFFERENT:
        assert model.warnings
    elif path.name in SIZES:
        assert (problem.num_rows, problem.num_columns, len(problem.columns)) == SIZES[path.name]
    assert matches == (path.name not in DIFFERENT | SIZES)

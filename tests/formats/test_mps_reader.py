import pytest
from hypothesis import given
from hypothesis import strategies as st
from model_files import INF, PLAN, described, meaning, read, refusal

from pyomo_rowcuts.formats import notes

BASE_ROW = (1, {"x": 1, "n": 2}, INF)


def mps(head="", rows="", columns="", sides="", tail=""):
    """x is continuous and n is between markers. Lines 1 to 12, with nothing added."""
    parts = [
        *("NAME test", head, "ROWS", " N obj", " G c", rows, "COLUMNS"),
        *(" M 'MARKER' 'INTORG'", " n c 2", " M 'MARKER' 'INTEND'", " x obj 3 c 1", columns),
        *("RHS", " rhs c 1", sides, tail, "ENDATA"),
    ]
    return "\n".join(filter(None, parts)) + "\n"


def test_free_and_fixed_format_agree():
    free = "\n".join(line[:1] + " ".join(line[1:].split()) for line in PLAN["mps"].splitlines())
    assert meaning(free) == meaning(PLAN["mps"]) == meaning(PLAN["lp"])


def test_lines_need_no_indent_and_words_no_capitals():
    text = "\n".join(line.strip() for line in PLAN["mps"].lower().splitlines())
    assert meaning(text) == meaning(PLAN["mps"])


def test_fixed_format_allows_spaces_in_names_and_blank_sets():
    text = PLAN["mps"].replace("make1 ", "make 1").replace("week1 ", "week 1")
    text = text.replace("week1\n", "week 1\n").replace("  RHS ", "      ").replace("BND", "   ")
    found = meaning(text)
    assert found.rows[0] == (20, {"make 1": 1, "stock1": -1}, 20)
    assert found.columns["stock1"] == (0, 1500, False)


def test_comments_at_the_ends_of_lines():
    assert meaning(mps(columns=" y c 0 $ no use\n* a line")).rows == [BASE_ROW]


@pytest.mark.parametrize(
    ("head", "maximize"),
    [
        ("OBJSENSE\n    MAX", True),
        ("OBJSENSE\nMAXIMIZE", True),
        ("OBJSENSE MAXIMIZE", True),
        ("OBJSENS max", True),
        ("OBJSENSE\n MIN", False),
        ("*SENSE:Maximize", True),
        ("*SENSE:Minimize", False),
        ("*SENSE:Maximize\nOBJSENSE MIN", False),
    ],
)
def test_sense(head, maximize):
    assert meaning(mps(head)).maximize == maximize


def test_the_first_free_row_is_the_objective_unless_another_is_named():
    parts = {"rows": " N other", "columns": " x other 7", "sides": " rhs obj 5 other 2"}
    first, named = read(mps(**parts)), read(mps("OBJNAME\n other", **parts))
    assert (described(first.problem).cost, first.problem.offset) == ({"x": 3}, -5)
    assert (described(named.problem).cost, named.problem.offset) == ({"x": 7}, -2)
    assert first.skipped == named.skipped == {notes.FREE_ROWS: 1}
    assert "line 3: some solvers ignore OBJNAME" in named.warnings[0]


@pytest.mark.parametrize(
    ("kind", "width", "sides"),
    [("G", 3, (5, 8)), ("G", -3, (5, 8)), ("L", 3, (2, 5)), ("E", 3, (5, 8)), ("E", -3, (2, 5))],
)
def test_ranges(kind, width, sides):
    text = mps("", f" {kind} r", " x r 1", " rhs r 5", f"RANGES\n rng r {width}")
    assert meaning(text).rows[1][::2] == sides


@pytest.mark.parametrize(
    ("lines", "domain"),
    [
        ("UP b x 4", (0, 4, False)),
        ("UP x 4", (0, 4, False)),
        ("UP b x 1e30", (0, INF, False)),
        ("LO b x -Infinity", (-INF, INF, False)),
        ("LO b x -4\n UP b x -1", (-4, -1, False)),
        ("FX b x 2.5", (2.5, 2.5, False)),
        ("FR b x", (-INF, INF, False)),
        ("MI x", (-INF, INF, False)),
        ("PL b x", (0, INF, False)),
        ("BV b x", (0, 1, True)),
        ("BV b x 1", (0, 1, True)),
        ("LI b x 2", (2, INF, True)),
        ("UI b x 7", (0, 7, True)),
        ("LO b x 2\n SC b x 7", (0, 7, False)),
        ("LO b x 2\n SC b x 0", (0, INF, False)),
        ("LO b x 2\n SI b x 7", (0, 7, True)),
        ("PI b x 2\n UP b x 7", (0, 7, False)),
        ("PI b x 2", (0, INF, False)),
        ("FX b x 1\n BV b x", (1, 1, True)),
        ("FX b x 0\n BV b x", (0, 0, True)),
    ],
)
def test_bound_types(lines, domain):
    model = read(mps(tail=f"BOUNDS\n {lines}"))
    assert described(model.problem).columns == {"x": domain, "n": (0, 1, True)}
    assert not model.warnings


@pytest.mark.parametrize(
    ("lines", "column", "domain", "warning"),
    [
        ("UP b x -4", "x", (-INF, -4, False), "line 13: a negative upper bound"),
        ("UP b x 4\n UP b x 9", "x", (0, 9, False), "line 14: a second bound"),
        ("UP b x 9\n UP b x 4", "x", (0, 9, False), "line 14: a second bound"),
        ("BV b x\n FX b x 0", "x", (0, 1, True), "line 14: a second bound"),
        ("FX b x 3\n BV b x", "x", (0, 3, False), "line 14: a second bound"),
        ("UP b n 4\n UP other x 4", "x", (0, INF, False), "line 14: a second bound"),
        ("SC b n 5", "n", (0, 5, False), "line 13: an integer column with an SC"),
        ("UP b z 5", "z", (0, 5, False), "line 13: this bound is on a column that"),
    ],
)
def test_the_loosest_bound_comes_with_a_warning(lines, column, domain, warning):
    model = read(mps(tail=f"BOUNDS\n {lines}"))
    assert described(model.problem).columns[column] == domain
    assert [warning in line for line in model.warnings] == [True]


def test_a_general_integer_as_pulp_writes_it_is_named_only_if_the_lp_is_unbounded():
    model = read(mps(tail="BOUNDS\n LO b n 2"))
    assert described(model.problem).columns["n"] == (2, INF, True)
    assert not model.warnings and "GLPK" in model.suspects[notes.UNBOUNDED]


def test_a_side_in_a_second_set_may_be_used_or_ignored():
    model = read(mps("", " E r", " x r 1", " other r 5"))
    assert described(model.problem).rows[1] == (0, {"x": 1}, 5)
    assert "line 14: a second right-hand side" in model.warnings[0]


def test_ranked_objectives_are_weighted_within_the_highest_priority():
    rows = " N a 2 3 0 0\n N b 2 -1 0 0\n N low 1 1 0 0"
    model = read(mps("", rows, " x a 2 b 1\n y b 4 low 9", " rhs a -1 b -5"))
    assert (described(model.problem).cost, model.problem.offset) == ({"x": 5, "y": -4}, -2)
    assert model.skipped == {notes.LOWER_OBJECTIVES: 1, notes.FREE_ROWS: 1}


def test_rows_with_a_formula_are_left_out():
    columns = " x r = 2 * SIN ( n )\n y r 1\n = obj = EXP ( x )"
    model = read(mps("", " L r", columns, "", "BOUNDS\n FX b = 1"))
    assert described(model.problem).rows == [BASE_ROW]
    assert model.skipped == {notes.NONLINEAR_ROWS: 1, notes.NONLINEAR_OBJECTIVE: 1}


def test_sides_and_bounds_take_in_every_scenario():
    tail = (
        "BOUNDS\n LO b x 1\n UP b x 5\nSCENARIOS 2\n NAME a\n COLUMNS\n    x obj 9\n RHS\n"
        "    rhs c 0.5\n    rhs e 4\n NAME b\n BOUNDS\n    UP b x 9\n    FX b n 3\n    LO b x 2"
    )
    model = read(mps("", " E e", " x e 1", " rhs e 2", tail))
    found = described(model.problem)
    assert [row[::2] for row in found.rows] == [(0.5, INF), (2, 4)]
    assert found.columns == {"x": (1, 9, False), "n": (0, 3, True)}
    assert (found.cost, model.warnings) == ({"x": 3}, ())
    assert model.skipped == {notes.SCENARIOS: 2, notes.SCENARIO_COSTS: 1}


@given(st.from_regex(r"[-+]?([0-9]{1,14}\.?|[0-9]{0,14}\.[0-9]{1,18})", fullmatch=True))
def test_a_number_is_the_nearest_float_in_both_formats(word):
    assert meaning(mps(columns=f" y obj {word}")).cost.get("y", 0) == float(word)
    assert meaning(f"Minimize\n {word} y\nEnd").cost.get("y", 0) == float(word)


def test_an_indicator_on_the_objective_is_counted():
    assert read(mps(tail="INDICATORS\n IF obj n 1")).skipped == {notes.INDICATORS: 1}


def test_a_reference_row_changes_nothing():
    assert meaning(mps("REFROW\n c")) == meaning(mps())


def test_a_row_with_a_repeated_entry_is_left_out():
    model = read(mps(columns=" x c 5"))
    assert (model.problem.num_rows, model.skipped) == (0, {notes.AMBIGUOUS_ROWS: 1})
    assert "line 10: solvers either add" in model.warnings[0]


@pytest.mark.parametrize(
    ("rows", "tail", "skipped"),
    [
        ("LAZYCONS\n L r", "", {notes.LAZY: 1}),
        ("USERCUTS\n L r", "", {notes.USER_CUTS: 1}),
        (" L r", "INDICATORS\n IF r n 1", {notes.INDICATORS: 1}),
        (" L r", "QCMATRIX r\n x x -1", {notes.QUADRATIC_ROWS: 1}),
        (" L r", "QSECTION r\n x x -1", {notes.QUADRATIC_ROWS: 1}),
    ],
)
def test_rows_that_need_not_hold_are_left_out(rows, tail, skipped):
    model = read(mps("", rows, " x r 1", "", tail))
    assert (described(model.problem).rows, model.unmodelled) == ([BASE_ROW], skipped)


@pytest.mark.parametrize(
    ("tail", "skipped"),
    [
        ("SOS\n S1 a\n x 1\n n 2\n S2 b\n x 1", {notes.SOS: 2}),
        ("QUADOBJ\n x x 1", {notes.QUADRATIC_OBJECTIVE: 1}),
        ("QSECTION obj\n x x 1", {notes.QUADRATIC_OBJECTIVE: 1}),
        ("CSECTION k 0 QUAD\n x\n n", {notes.CONES: 1}),
        ("GENCONS\n MAX m\n x\n n\n 3\n ABS a\n x\n n", {notes.GENERAL: 2}),
        ("GENCONS\n NL g\n    x\n    SIN -1 -1\n    VARIABLE n 0", {notes.GENERAL: 1}),
        ("SETS\n S1 S2\n    S2 x 1\n    S2 n 2", {notes.SOS: 1}),
        ("NLCONS\n a L 3\n    VARIABLE x -1\n b E 0\n    CONSTANT 0 -1", {notes.NONLINEAR_ROWS: 2}),
        ("PWLNAM\n p x n 1 2\nPWLCON\n p 0 0\n p 1 2", {notes.PIECEWISE: 1}),
        ("BOUNDS\n PI b x 2\nSLPDATA\n IV set x 1", {notes.PARTIAL_INTEGERS: 1}),
        ("PWLOBJ\n x 0 1\n x 1 3", {notes.PIECEWISE_OBJECTIVE: 1}),
    ],
)
def test_sections_that_no_cut_uses_are_counted(tail, skipped):
    model = read(mps(tail=tail))
    assert (described(model.problem).rows, model.skipped) == ([BASE_ROW], skipped)


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        (mps(columns=" y nowhere 1"), 10, "'nowhere' is not declared"),
        (mps(sides=" rhs nowhere 1"), 12, "'nowhere' is not declared"),
        (mps(columns=" y c 1O"), 10, "'1O' is not a number"),
        (mps(columns=" y c 1,5"), 10, "'1,5' is not a number"),
        (mps(columns=" y c NaN"), 10, "'NaN' is not a number"),
        (mps(columns=" y c 1_0"), 10, "'1_0' is not a number"),
        (mps(columns=" y c -."), 10, "'-.' is not a number"),
        (mps(columns=" y c 1.2.3"), 10, "'1.2.3' is not a number"),
        (mps(columns=" y c inf"), 10, "inf is too large"),
        (mps(columns=" y c"), 10, "one or two rows with their values"),
        (mps(columns=" n obj 1"), 10, "column 'n' are not together"),
        (mps(columns=" M 'MARKER' 'INT'"), 10, "the marker 'INTORG' or 'INTEND'"),
        (mps(columns=" y c 1M 'MARKER' 'INTORG'"), 10, "a marker on a line of its own"),
        (mps(rows=" G c"), 5, "declared twice"),
        (mps(rows=" X d"), 5, "a row's type"),
        (mps(sides=" rhs c"), 12, "a value after each row"),
        (mps(sides=" rhs obj inf"), 12, "constant is infinite"),
        (mps(tail="BOUNDS\n XX b x 1"), 13, "a bound's type"),
        (mps(tail="BOUNDS\n UP b x"), 13, "a value after the column"),
        (mps(tail="BOUNDS\n LO b x 1e30"), 13, "no value can meet"),
        (mps(tail="BOUNS\n UP b x 1"), 12, "expected an MPS section"),
        (mps(tail="RHS"), 12, "a second RHS"),
        (mps(tail="SCENARIOS 1\n NAME s\n RANGES\n r c 1"), 14, "a scenario can only change"),
        (mps(tail="SCENARIOS 1\n NAME s\n COLUMNS\n x c 2"), 15, "a scenario's cost"),
        (mps(tail="INDICATORS\n IS c n 1"), 13, "expected IF"),
        (mps("OBJSENSE\n BEST"), 3, "MIN or MAX"),
        (mps("OBJNAME c"), 2, "not an N row"),
        (mps().removesuffix("ENDATA\n"), 11, "without ENDATA; is it cut short?"),
        ("NAME\nCOLUMNS\nENDATA", 2, "ROWS must come before COLUMNS"),
        ("Dear reader,\nthis is prose.", 1, "expected an MPS section"),
    ],
)
def test_bad_input_names_the_line_and_the_cause(text, line, cause):
    message = refusal(text, "bad.mps")
    assert message.startswith(f"bad.mps, line {line}: ")
    assert cause in message

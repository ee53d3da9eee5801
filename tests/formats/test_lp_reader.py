import pytest
from model_files import INF, PLAN, described, meaning, read, refusal

from pyomo_rowcuts.formats import notes

BASE_ROW = (1, {"x": 1, "y": 1}, INF)
NONLINEAR = notes.NONLINEAR_ROWS


def with_rows(rows):
    return f"Minimize\n obj: x + y\nSubject To\n{rows}\nEnd\n"


def with_sections(sections):
    return with_rows(f" c: x + y >= 1\n{sections}")


SPELLINGS = {
    "Minimize": ["MINIMIZE", "minimise", "Minimum", "min"],
    "Subject To": ["subject to", "SUBJECT\tTO:", "such that", "st", "S.T.", "st.", "subjectto"],
    "Bounds": ["bound", "BOUNDS"],
    "Binaries": ["binary", "BIN", "bins"],
    "End": ["end", "END \\ done"],
}


@pytest.mark.parametrize(
    ("word", "spelling"), [(word, other) for word in SPELLINGS for other in SPELLINGS[word]]
)
def test_spellings_of_the_section_words(word, spelling):
    assert meaning(PLAN["lp"].replace(word, spelling)) == meaning(PLAN["mps"])


@pytest.mark.parametrize("word", ["Maximize", "MAXIMISE", "maximum", "Max"])
def test_maximisation(word):
    assert meaning(f"{word} -x + y\nst x + y <= 1\nend").maximize


@pytest.mark.parametrize("word", ["General", "generals", "GEN", "Integer", "integers", "int"])
def test_general_integers(word):
    assert meaning(with_sections(f"{word} x\n y")).columns["y"] == (0, INF, True)


@pytest.mark.parametrize(
    ("text", "row"),
    [
        ("c:2x+3y<=7", (-INF, {"x": 2, "y": 3}, 7)),
        ("c : x-y>=-1", (-1, {"x": 1, "y": -1}, INF)),
        ("x + - 2 y =< - 7", (-INF, {"x": 1, "y": -2}, -7)),
        ("- - x => +.5", (0.5, {"x": 1}, INF)),
        ("x <-1", (-INF, {"x": 1}, -1)),
        ("x > 1.", (1, {"x": 1}, INF)),
        ("1: x == 7", (7, {"x": 1}, 7)),
        ("2 * x + x - y + y = 1", (1, {"x": 3}, 1)),
        ("2e1x + 3e + 2 e1 + 1E-2y <= 7", (-INF, {"x": 20, "e": 3, "e1": 2, "y": 0.01}, 7)),
        ("c:\n+2\nx \\ + 9 y\n\n-1 y\n<=\n4", (-INF, {"x": 2, "y": -1}, 4)),
        ("c: 2 <= x + y <= 7", (2, {"x": 1, "y": 1}, 7)),
        ("7>=2x-y>=-2", (-2, {"x": 2, "y": -1}, 7)),
        ("c: -inf <= -3 x <= 7", (-INF, {"x": -3}, 7)),
        ("c: 2 <= 1 + x <= 7", (1, {"x": 1}, 6)),
        ("c: <= 3", (-INF, {}, 3)),
        ("c: 0 <= 3", (-INF, {}, 3)),
        ("c: x >= -1e30", (-INF, {"x": 1}, INF)),
        ("end: x >= 1", (1, {"x": 1}, INF)),
        ("gen + inflow +\n bin >= 1", (1, {"gen": 1, "inflow": 1, "bin": 1}, INF)),
    ],
)
def test_rows(text, row):
    model = read(with_rows(f"{text}\n x + y >= 1"))
    assert described(model.problem).rows == [row, BASE_ROW]
    assert not model.warnings


@pytest.mark.parametrize(
    "name",
    ["z[1,2]", "z[a-b,-1]", "z[10:30]", "z(1,2)_b", "z#1@a", "A.b's.(1)", "größe", "~r_1", "a/b"],
)
def test_names(name):
    model = read(with_rows(f"r{name}: 2 {name}+x<=4\nBounds\n1<={name}<=3\nGenerals\n{name}"))
    assert described(model.problem).rows == [(-INF, {name: 2, "x": 1}, 4)]
    assert described(model.problem).columns[name] == (1, 3, True)
    assert list(model.problem.row_names) == [f"r{name}"]
    assert not model.warnings


def test_variables_named_like_section_words():
    found = meaning(
        "min\n 2 end + gen\nst\n c: st + max >= 1\n st - end >= 0\n"
        "bounds\n gen <= 4\n end free\ngeneral\n st\n max\nend"
    )
    assert found.rows[1] == (0, {"st": 1, "end": -1}, INF)
    assert found.columns == {
        "end": (-INF, INF, False),
        "gen": (0, 4, False),
        "st": (0, INF, True),
        "max": (0, INF, True),
    }


@pytest.mark.parametrize(
    ("objective", "cost", "offset"),
    [
        ("obj: - 2 - x + 3 + 2 x - 0.5", {"x": 1}, 0.5),
        ("3 + x", {"x": 1}, 3),
        ("obj: 7", {}, 7),
        ("obj:", {}, 0),
        ("", {}, 0),
    ],
)
def test_objectives(objective, cost, offset):
    found = meaning(f"Minimize\n{objective}\nSubject To\n x + y >= 1\nEnd")
    assert (found.cost, found.offset, found.rows) == (cost, offset, [BASE_ROW])


@pytest.mark.parametrize(
    ("text", "lower", "upper"),
    [
        ("x FREE", -INF, INF),
        ("-Infinity <= x <= + INF", -INF, INF),
        ("-1e30 <= x <= 1e+20", -INF, INF),
        ("+inf >= x >= 5.5", 5.5, INF),
        ("infinity >= x", 0, INF),
        ("3 >= x", 0, 3),
        ("-3 <= x\n -2 <= y", -3, INF),
        ("x = -2", -2, -2),
        ("2 = x", 2, 2),
        ("x <= 3\n x <= 5\n x > 1", 1, 5),
        ("x free\n x <= -5", -INF, -5),
        ("y <= 1 x <= 2", 0, 2),
        ("x = 0\nBinary\n x", 0, 0),
        ("x >= 1\nBinary\n x", 1, 1),
    ],
)
def test_bounds(text, lower, upper):
    model = read(with_sections(f"Bounds\n {text}"))
    assert described(model.problem).columns["x"][:2] == (lower, upper)
    assert not model.warnings


@pytest.mark.parametrize(
    ("text", "domain"),
    [
        ("2 <= x <= 9\nSemi-Continuous\n x", (0, 9, False)),
        ("-9 <= x <= -2\nsemis\n x", (-9, 0, False)),
        ("2 <= x <= 9\nGenerals\n x\nsemi\n x", (0, 9, True)),
        ("x <= 9\nSemi Continuous\n x > 2", (0, 9, False)),
        ("x <= 9\nSemi Integers\n x > 2", (0, 9, True)),
    ],
)
def test_semi_continuous_variables_may_be_zero(text, domain):
    model = read(with_sections(f"Bounds\n {text}"))
    assert described(model.problem).columns["x"] == domain
    assert model.skipped == {notes.SEMI_CONTINUOUS: 1}


@pytest.mark.parametrize(
    ("text", "skipped"),
    [
        ("q: x + [ x^2 - 2 x * y ] <= 1", {notes.QUADRATIC_ROWS: 1}),
        ("q: -[z[1]*y]/2 + x <= 1", {notes.QUADRATIC_ROWS: 1}),
        ("i: y = 1 -> x <= 0\n y=0->-x>=2", {notes.INDICATORS: 2}),
        ("i: y = 1\n -> x <= 0", {notes.INDICATORS: 1}),
        ("i: y = 1 <-> x =< 1\n j: y = 1 <- x =< 1", {notes.INDICATORS: 2}),
        ("s: S1:: x:1\n y : 2\n S2 :: x:1 y:2", {notes.SOS: 2}),
        ("s: 1 x + 2 y = S1", {notes.SOS: 1}),
        ("SOS\n a: S1:: x:1\n y:2\nS2:: \\ ::\n x: 1", {notes.SOS: 2}),
        ("Lazy Constraints\n x <= 0\nUser Cuts\n y <= 0", {notes.LAZY: 1, notes.USER_CUTS: 1}),
        ("Delayed Rows\n x <= 0\nModel Cuts\n y <= 0", {notes.LAZY: 1, notes.USER_CUTS: 1}),
        ("General Constraints\n m: x = MAX ( y ,\n 3 )\n x = ABS ( y )", {notes.GENERAL: 2}),
        (
            "PWLObj\n x: (0, 1) (1, 3)\nPwl\n p: y = x 1 (1, 2) 1",
            {notes.PIECEWISE_OBJECTIVE: 1, notes.PIECEWISE: 1},
        ),
        ("Model Cuts\n y <= 0\n s: x + 2 y = S1", {notes.USER_CUTS: 1, notes.SOS: 1}),
        ("Nonlinear Constraints\n\\ n: x = 0\n n: ( VARIABLE , x , -1 )\n = 0", {NONLINEAR: 1}),
        ("x + { EXP ( - y ) } <= 3\n 2 x * { y ^ 2 } >= 1\nNLP data\n x enforced", {NONLINEAR: 2}),
        ("Partial Integers\n x > 2", {notes.PARTIAL_INTEGERS: 1}),
    ],
)
def test_what_no_cut_uses_is_left_out_and_counted(text, skipped):
    model = read(with_sections(f" {text}\nBinary\n y"))
    found = described(model.problem)
    assert (found.rows, model.unmodelled) == ([BASE_ROW], skipped)
    assert (found.columns["x"], found.columns["y"]) == ((0, INF, False), (0, 1, True))


def test_a_row_after_a_set_is_not_taken_for_a_member():
    assert meaning(with_rows(" s: S1:: x:1 y:2\n c: 1 x + y >= 1")).rows == [BASE_ROW]


def test_the_quadratic_part_of_the_objective_is_left_out():
    model = read("min\n x + [ 2 x ^2 + x * y ] / 2 + 3 y\nst\n x + y >= 1\nend")
    assert described(model.problem).cost == {"x": 1, "y": 3}
    assert model.skipped == {notes.QUADRATIC_OBJECTIVE: 1}


def test_a_misspelt_variable_is_named_unless_a_formula_may_use_it():
    text = "min\n x + {}\nst\n x + y >= 1\nBounds\n z <= 4\nend"
    assert "line 6: this variable is in no row" in read(text.format("[ x ^ 2 ] / 2")).warnings[0]
    assert not read(text.format("{ EXP ( z ) }")).warnings


@pytest.mark.parametrize(
    ("ranks", "cost", "offset", "skipped"),
    [
        (["Priority=1", "Priority=2 Weight=-3", "Priority=-1"], {"y": -3}, -6, 2),
        (["Priority=1 Weight=2", "Priority=1", "Weight=5"], {"x": 2, "y": 1}, 10, 1),
        (["Priority=1", "Priority=2 Weight=0", "Priority=3"], {"x": 1}, 4, 2),
    ],
)
@pytest.mark.parametrize("header", ["Minimize", "Minimize multi-objectives"])
def test_the_objectives_of_the_highest_priority_steer(header, ranks, cost, offset, skipped):
    text = "{}\n a:{}\n x + 4\n b: {}\n 2 + y\n empty: {}\nSubject To\n x + y >= 1\nEnd"
    model = read(text.format(header, *ranks))
    assert (described(model.problem).cost, model.problem.offset) == (cost, offset)
    assert model.skipped == {notes.LOWER_OBJECTIVES: skipped}


def test_gurobis_mark_for_a_piecewise_linear_cost_is_no_variable():
    found = meaning("Maximize\n __pwl(x) - y\nst\n x + y >= 1\nPWLObj\n x: (0, 0) (1, 2)\nEnd")
    assert (found.cost, set(found.columns)) == ({"y": -1}, {"x", "y"})


@pytest.mark.parametrize("name", ["b", "free", "<5"])
def test_sides_and_bounds_take_in_every_scenario(name):
    model = read(
        with_sections(
            " e: x - y = 2\n l: x <= 8\nBounds\n 1 <= x <= 5\n y <= 3\nGenerals\n y\n"
            f"Scenario {name}\nMinimize\n x 3\nSubject To\n c: >= 0.5\n e: = 4\n l: <= 6\n"
            "Bounds\n x <= 9\n y = 2\nScenario -1%\nSubject To\n e: = 1\nBounds\n y >= -2"
        )
    )
    found = described(model.problem)
    assert [row[::2] for row in found.rows] == [(0.5, INF), (1, 4), (-INF, 8)]
    assert found.columns == {"x": (1, 9, False), "y": (-2, 3, True)}
    assert found.cost == {"x": 1, "y": 1}
    assert model.skipped == {notes.SCENARIOS: 2, notes.SCENARIO_COSTS: 1}


def test_several_objectives_share_the_headers_sense():
    model = read(
        "Maximize multi-objectives\n a: Priority=2 Weight=1 AbsTol=1e-06 RelTol=0\n  x + 4\n"
        " b: Priority=1 Weight=-1 AbsTol=0 RelTol=0\n  - y\nSubject To\n x + y >= 1\nEnd"
    )
    found = described(model.problem)
    assert (found.cost, found.offset, found.maximize) == ({"x": 1}, 4, True)
    assert model.skipped == {notes.LOWER_OBJECTIVES: 1}


@pytest.mark.parametrize(
    ("text", "lower", "upper"),
    [
        ("x + 3 <= 7", -INF, 7),
        ("x - 3 <= 7", -INF, 10),
        ("3 + x >= 7", 4, INF),
        ("x + 3 = 7", 4, 7),
    ],
)
def test_a_constant_on_the_left_may_be_moved_or_ignored(text, lower, upper):
    model = read(with_rows(text))
    assert described(model.problem).rows == [(lower, {"x": 1}, upper)]
    assert model.warnings[0].startswith("model, line 4: HiGHS ignores a constant")


@pytest.mark.parametrize(
    ("text", "domain", "warning"),
    [
        ("Bounds\n -5 <= x <= 10\nBinary\n x", (-5, 10, True), "line 6: a binary has a bound"),
        ("Bounds\n x = 3\nBinary\n x", (0, 3, True), "line 6: a binary has a bound"),
        ("Bounds\n x free\nBinary\n x", (-INF, INF, True), "line 6: a binary has a bound"),
        ("Bounds\n x <= -3", (-INF, -3, False), "line 6: a negative upper bound"),
        ("Bounds\n x <= 5\n x free", (-INF, INF, False), "line 7: 'free' removes"),
        ("Integers\n x", (0, INF, True), "line 6: under Integers"),
        ("bin\n x", (0, 1, True), "line 5: CBC does not know"),
        ("General\n x\n Binarys", (0, INF, True), "line 7: this variable is in no row"),
        ("End\nGeneral\n x", (0, INF, False), "line 6: the text after End"),
    ],
)
def test_the_loosest_reading_comes_with_a_warning(text, domain, warning):
    model = read(with_sections(text))
    assert described(model.problem).columns["x"] == domain
    assert [warning in line for line in model.warnings] == [True]


GUROBI = "\\ LP format - for model browsing. Use MPS format to capture full model detail.\n"


def test_names_in_gurobis_files_end_only_at_blanks():
    model = read(GUROBI + with_rows(" to-port: x + ship-east <= 4\nGenerals\n ship-east"))
    assert described(model.problem).rows == [(-INF, {"x": 1, "ship-east": 1}, 4)]
    assert "line 5: a name with a sign" in model.warnings[0]


def test_a_name_that_may_be_a_sum_takes_its_rows_out():
    model = read(GUROBI + with_sections(" d: x-y <= 4"))
    assert described(model.problem).rows == [BASE_ROW]
    assert model.skipped == {notes.AMBIGUOUS_ROWS: 1}


@pytest.mark.parametrize("row", ["2x <= 4", "x*y <= 4", "x + 2 >= 4"])
def test_what_gurobi_takes_for_a_variable_is_no_number(row):
    model = read(GUROBI + with_sections(f" d: {row}"))
    assert described(model.problem).rows == [BASE_ROW]
    assert model.skipped == {notes.AMBIGUOUS_ROWS: 1}


@pytest.mark.parametrize(
    ("heading", "name"),
    [("", "on_08:00"), ("", "a:b:c"), ("\\* plan *\\\n", "t_8:00"), ("\\* p *\\\n", "kg=5*a")],
)
def test_names_that_only_cbc_reads(heading, name):
    text = f"r_{name}: {name} - 2 x <= 4\nBounds\n 1 <= {name} <= 3\nGenerals\n{name}"
    model = read(heading + with_rows(text))
    assert described(model.problem).rows == [(-INF, {name: 1, "x": -2}, 4)]
    assert described(model.problem).columns[name] == (1, 3, True)
    assert list(model.problem.row_names) == [f"r_{name}"]
    assert ["which CBC reads" in warning for warning in model.warnings] == [True]


def test_gurobis_file_edited_for_another_solver():
    assert meaning(GUROBI + with_rows(" c:x+y>=1")).rows == [BASE_ROW]


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        (with_rows(" c: 1O x <= 7"), 4, "after '1O', found 'x'"),
        (with_rows(" c: 1.2.3 x <= 7"), 4, "'1.2.3' is not a number"),
        (with_rows(" c: 1,5x <= 7"), 4, "'1,5x' is not a number"),
        (with_rows(" c: x <= 1,5"), 4, "'1,5' is not a number"),
        (with_rows(" c: x <= 7;"), 4, "'7;' is not a number"),
        (with_rows(" c: x <= 1 000"), 4, "expected the end of the line"),
        (with_rows(" c: x <= NaN"), 4, "expected a number after '<=', found 'NaN'"),
        (with_rows(" c: nan x <= 1"), 4, "'nan' cannot be a coefficient"),
        (with_rows(" c: y + inf x <= 1"), 4, "'inf' cannot be a coefficient"),
        (with_rows(" c: 1e16 x <= 1"), 4, "1e+16 is too large"),
        (with_rows(" c: x + 1e999 <= 1"), 4, "constant among the terms is infinite"),
        (with_rows(" c: x >= inf"), 4, "no value can meet"),
        (with_rows(" c: 2 x 3 y <= 7"), 4, "expected +, - or a relation"),
        (with_rows(" c: x + <= 7"), 4, "expected a variable"),
        (with_rows(" c: x >= y"), 4, "expected a number"),
        (with_rows(" c: x >= 2 y\n d: x >= 0"), 4, "variables belong on the left"),
        (with_rows(" c: x >= 1 - y >= -4"), 4, "expected the end of the line"),
        (with_rows(" c: x + y\n d: x >= 0"), 5, "expected +, - or a relation"),
        (with_rows(" c: 1 <= x >= 0"), 4, "both be <= or both be >="),
        (with_rows(" c: x * y <= 1"), 4, "between [ and ]"),
        (with_rows(" c: [ x * y <= 1"), 4, "a quadratic term or ]"),
        (with_rows(" c: z[New York] <= 1"), 4, "found 'York'"),
        (with_rows(" c: x \u2212y <= 1"), 4, "expected +, - or a relation"),
        (with_rows(" c: 2\xa0x <= 1"), 4, "U+00A0"),
        (with_rows(" c: d: x <= 1"), 4, "expected a row"),
        (with_rows(" s: S1:: x:1 y"), 5, "a colon and a weight"),
        (with_sections("Bounds\n x\n y <= 1"), 6, "a relation or 'free'"),
        (with_sections("Bounds\n 2 x <= 1"), 6, "expected a relation"),
        (with_sections("Generals\n x Binaries y"), 6, "'Binaries' must start a line"),
        (with_sections(" d: bin <= 4\nGenerals\n bin\n x"), 7, "rename the variable"),
        (with_sections(" d: end <= 4\n end\n + x >= 2"), 6, "rename the variable"),
        (with_sections("Maximize\n x"), 5, "'Maximize' is out of place"),
        (with_sections("Scenario 0\nSubject To\n d: >= 0"), 7, "the model has no row 'd'"),
        (with_sections("Scenario 0\nSubject To\n c: x >= 0"), 7, "but not its terms"),
        (with_sections("Scenario 0\nGenerals\n x"), 6, "a scenario can only change"),
        (with_rows(" c: x + { EXP ( y ) <= 1"), 4, "the } that ends a formula"),
        ("Minimize\n a: Priority=high\n x\nEnd", 2, "priority and weight must be numbers"),
        ("Minimize\n a: Weight=nan\n x\nEnd", 2, "priority and weight must be numbers"),
        ("Minimize\n x\n c: x >= 1\nEnd", 3, "expected +, - or Subject To"),
        ("Minimize\n x\nSubject To\n c: x >= 1\n", 4, "without End; is it cut short?"),
        ("Minimize\n x\nSubject To\n c: x >", 4, "cut short"),
        ("Minimize\nEnd\n", 2, "no variables"),
        ("Dear reader,\nthis is prose.", 1, "expected Minimize or Maximize"),
        ("/* model */\nmax: 3x + 2y;\nc1: x + y <= 4;\nint x;", 1, "lp_solve"),
        ("\nmin: 3x;\n", 2, "lp_solve"),
        ("", 1, "the file is empty"),
        ("\\ nothing\n", 1, "only comments"),
    ],
)
def test_bad_input_names_the_line_and_the_cause(text, line, cause):
    message = refusal(text, "bad.lp")
    assert message.startswith(f"bad.lp, line {line}: ")
    assert cause in message

"""`verify` for a Problem."""

import itertools

import numpy as np
import pytest
from evidence import MAKE_OR_BUY, PROFIT, lot_sizing, market_split, problem_of, write

from pyomo_rowcuts import Cut, InputError, Options, Problem, RelaxationError, strengthen, verify
from pyomo_rowcuts.families import registry
from pyomo_rowcuts.solvers.mip import Answer, State
from pyomo_rowcuts.solvers.outcome import Outcome
from pyomo_rowcuts.variants import variant
from pyomo_rowcuts.verification import proof

MAKE, BUY, SETUP = range(3)
VALID = Cut("mine", (BUY, SETUP), (1.0, 4.0), 4.0)
# It spares the optimum, which buys, but not the plan that makes.
NEVER_SET_UP = Cut("mine", (SETUP,), (-1.0,), 0.0)


@pytest.fixture
def problem():
    return problem_of(MAKE_OR_BUY)


def test_own_cuts_pass():
    problem = problem_of(lot_sizing(8))
    report = strengthen(problem, Options.preset("thesis"))
    result = verify(problem, report, prove=True, solve_limit=600)
    assert result and result.points > 0
    assert [cut.verdict for cut in result.cuts] == ["proved"] * len(report.cuts) != []
    assert len(verify(problem, Options.preset("thesis")).cuts) == len(report.cuts)


def test_the_table_counts_cuts_by_their_violation(problem):
    cuts = [Cut("mine", (BUY,), (1.0,), 4 + excess) for excess in (0, 3e-7, 3e-6, 3e-5, 3e-4)]
    result = verify(problem, cuts, solutions=[{"buy": 4}], prove=False)
    assert result.invalid == {"1e-4": 1, "1e-5": 2, "1e-6": 3, "1e-7": 4}
    assert [cut.name for cut in result.refuted] == ["mine cut 5", "mine cut 4", "mine cut 3"]
    assert not result
    assert verify(problem, cuts, solutions=[{"buy": 4}], tolerance=1e-3, prove=False)


@pytest.mark.parametrize("text", [MAKE_OR_BUY, PROFIT])
def test_the_computed_reference_is_the_optimum(text):
    (refuted,) = verify(problem_of(text), [Cut("mine", (SETUP,), (1.0,), 1.0)]).refuted
    assert refuted.point == {"buy": pytest.approx(4)}


def test_a_proof_finds_what_the_optimum_hides(problem):
    cuts, optimum = [VALID, NEVER_SET_UP], [[0, 4, 0]]
    unproved = verify(problem, cuts, solutions=optimum, prove=False)
    assert unproved and "0 cuts proved to hold within 1e-06, and 2 only not" in str(unproved)
    result = verify(problem, cuts, solutions=optimum)
    assert [cut.verdict for cut in result.cuts] == ["proved", "refuted"]
    assert result.refuted[0].point["setup"] == 1
    assert "-1 setup >= 0 fails at setup = 1" in str(result)


def test_an_unbounded_violation_is_refuted(problem):
    cut = Cut("mine", (BUY,), (-1.0,), -50.0)
    (refuted,) = verify(problem, [cut], solutions=[[0, 4, 0]], prove=True).refuted
    assert refuted.point["buy"] > 50


def test_without_time_a_cut_is_undecided(problem):
    result = verify(problem, [VALID], solutions=[[0, 4, 0]], prove=True, solve_limit=0)
    assert result.cuts[0].verdict == "undecided"


def test_a_hard_cut_is_undecided():
    problem = problem_of(market_split())
    slacks = tuple(np.flatnonzero(problem.cost).tolist())
    hard = Cut("mine", slacks, (1.0,) * len(slacks), 0.5)
    assert verify(problem, [hard], prove=True, solve_limit=0.3).cuts[0].verdict == "undecided"


def test_no_point_is_no_pass():
    hard = problem_of(market_split())
    exact = variant(hard, upper=np.where(hard.integer, 1, 0))
    result = verify(exact, [Cut("mine", (0,), (1.0,), 0.0)], prove=False, solve_limit=0)
    assert "nothing was tested" in result.faults[0]


@pytest.mark.parametrize("cuts", [None, [], [Cut("mine", (0,), (1.0,), 5.0)]])
def test_an_infeasible_model_is_called_so(cuts):
    odd = problem_of("Min\n x\nst\n odd: 2 x + 2 y = 1\nBinary\n x y\nEnd\n")
    with pytest.raises(RelaxationError, match="the model is infeasible: row odd"):
        verify(odd, cuts)


def test_a_solution_of_only_the_integers_is_completed():
    problem = problem_of(lot_sizing(3))
    stock = Cut("mine", (problem.column_names.index("s1"),), (-1.0,), 0.0)
    (refuted,) = verify(problem, [stock], solutions=[{"y1": 1, "y3": 1}], prove=False).refuted
    assert refuted.point["s1"] == pytest.approx(46)
    with pytest.raises(InputError, match="not feasible"):
        verify(problem, [stock], solutions=[{"y2": 1}])


def item_beside_a_market_split():
    """A problem in which a solver finds no point, as the split has no slacks, and one point."""
    item, split = problem_of(lot_sizing(6)), np.random.default_rng(0).integers(0, 100, (6, 50))
    rows = "".join(
        f" {' + '.join(f'{a} z{j}' for j, a in enumerate(row))} = {row[::2].sum()}\n"
        for row in split
    )
    binaries = " ".join(f"z{j}" for j in range(50))
    text = lot_sizing(6).replace("Binary\n", f"{rows}Binary\n {binaries}\n")
    point = {f"z{j}": 1 for j in range(0, 50, 2)}
    for t, demand in enumerate(item.row_lower[::2], 1):
        point |= {f"x{t}": demand, f"y{t}": 1}
    return problem_of(text), point


def test_cuts_are_decided_near_them_where_the_whole_model_is_too_hard():
    problem, point = item_beside_a_market_split()
    column = list(problem.column_names).index
    cut = Cut("mine", (column("s2"), column("y3")), (1.0, 22.0), 22.0)
    too_strong = Cut("mine", cut.columns, (1.0, 23.0), 23.0)
    no_stock = Cut("mine", (column("s6"),), (-1.0,), -5.0)
    result = verify(problem, [cut, too_strong, no_stock], solutions=[point], prove=True)
    assert [cut.verdict for cut in result.cuts] == ["proved", "refuted", "refuted"]


def test_only_the_worst_cuts_are_written_with_their_point(problem):
    cuts = [Cut("mine", (BUY,), (1.0,), 5.0 + k) for k in range(30)]
    result = verify(problem, cuts, solutions=[{"buy": 4}])
    assert all(cut.point == {"buy": 4} for cut in result.refuted)
    points = [cut["point"] for cut in result.to_dict()["refuted"]]
    assert points == [{"buy": 4}] * 10 + [None] * 20


@pytest.mark.parametrize("seed", range(12))
def test_proofs_agree_with_enumeration(seed):
    random = np.random.default_rng(seed)
    matrix = random.integers(-5, 6, (3, 5))
    upper = matrix @ random.integers(0, 3, 5) + random.integers(0, 4, 3)
    problem = Problem(
        row_start=range(0, 16, 5), columns=list(range(5)) * 3, coefficients=matrix.ravel(),
        row_lower=[-np.inf] * 3, row_upper=upper, lower=[0] * 5, upper=[2] * 5, integer=[1] * 5,
        cost=[1] * 5,
    )  # fmt: skip
    grid = np.array(list(itertools.product(range(3), repeat=5)))
    feasible = grid[(grid @ matrix.T <= upper).all(axis=1)]
    normal = random.integers(-4, 5, 5) / (1, 7)[seed % 2]
    least = (feasible @ normal).min()
    cuts = [Cut("mine", tuple(range(5)), tuple(normal), least + up) for up in (-1, 0, 1e-5, 1)]
    for cut, verdict in zip(cuts, ["proved", "proved", "refuted", "refuted"], strict=True):
        worst = feasible[(feasible @ normal).argmax()]
        (check,) = verify(problem, [cut], solutions=[worst], prove=True).cuts
        assert check.verdict == verdict
        assert check.violation == pytest.approx(max(cut.lower - least, 0), abs=1e-9)


@pytest.mark.parametrize("seed", range(20))
def test_proofs_on_a_long_chain_of_rows_agree_with_enumeration(seed):
    """The rows near the cut are a part of the model, whose far end may still decide."""
    random, width = np.random.default_rng(seed), 14
    matrix = np.zeros((width - 1, width))
    for i in range(width - 1):
        matrix[i, i : i + 2] = random.choice([-3, -2, 2, 3], 2) * 10.0 ** random.integers(-3, 5)
    upper = matrix @ random.integers(0, 2, width)
    problem = Problem(
        row_start=width * np.arange(width), columns=list(range(width)) * (width - 1),
        coefficients=matrix.ravel(), row_lower=[-np.inf] * (width - 1), row_upper=upper,
        lower=[0] * width, upper=[1] * width, integer=[1] * width, cost=[1] * width,
    )  # fmt: skip
    grid = np.array(list(itertools.product(range(2), repeat=width)))
    feasible = grid[(grid @ matrix.T <= upper + 1e-9).all(axis=1)]
    normal = random.integers(1, 5, 2) * random.choice([-1.0, 1.0], 2)
    left = feasible[:, :2] @ normal
    for excess, verdict in ((0, "proved"), (1e-4, "refuted")):
        cut = Cut("mine", (0, 1), tuple(normal), left.min() + excess)
        result = verify(problem, [cut], solutions=[feasible[left.argmax()]], prove=True)
        assert result.cuts[0].verdict == verdict


def test_pins_do_not_narrow_the_test(problem):
    assert not verify(variant(problem, pinned={SETUP: 0.0}), [NEVER_SET_UP], prove=True)


def test_a_solvers_tolerance_does_not_refute_a_valid_cut(problem):
    sloppy = {"make": 5e-5, "buy": 4 - 5e-5, "setup": 5e-6}
    result = verify(problem, [VALID], solutions=[sloppy])
    assert result.points == 1
    assert result.cuts[0].violation < 1e-9


def test_a_point_beyond_repair_is_not_used():
    problem = problem_of("Min\n y\nst\n a: 1000000 y >= 1\nBinary\n y\nEnd\n")
    tight = variant(problem, row_lower=[1e-5])
    result = verify(tight, [Cut("mine", (0,), (1.0,), 1.0)], solutions=[[1e-11]])
    assert result and "only within tolerances" in result.notes[0]


def test_a_cut_that_is_found_but_not_kept_is_tested_too(problem, monkeypatch):
    monkeypatch.setattr(registry, "_CUSTOM", {})
    registry.register_separator("wrong", lambda _: lambda point: [({SETUP: 1.0}, 1.0)])
    result = verify(problem, Options(families=["wrong"]), solutions=[[0, 4, 0]])
    assert "removes the known solution" in result.faults[0]


def test_a_solution_can_be_a_file(problem, tmp_path):
    path = write(tmp_path, "plan.sol", "make 4\nsetup 1\n")
    assert not verify(problem, [NEVER_SET_UP], solutions=path)


def test_names_are_text_in_html(problem):
    named = variant(problem, column_names=["a", "b", "<script>"])
    page = verify(named, [NEVER_SET_UP], solutions=[[4, 0, 1]])._repr_html_()
    assert "&lt;script&gt;" in page and "<script>" not in page


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"solutions": [{"buy": 1}]}, "solution 1 is not feasible: it violates row demand by 3"),
        ({"solutions": [[4, 0, 0.5]]}, "the integrality of setup"),
        ({"solutions": [[4, 0, 2]]}, "a bound of setup"),
        ({"solutions": [{"bye": 4}]}, "no variable 'bye'"),
        ({"solutions": [{1: 4}]}, "names or variables"),
        ({"solutions": [[1, 2]]}, "2 values for 3 columns"),
        ({"solutions": [[0, None, 0]]}, "no number for buy"),
        ({"solutions": [["a", "b", "c"]]}, "list of numbers"),
        ({"solutions": 7}, "solutions must be a list"),
        ({"cuts": 7}, "a Report"),
        ({"cuts": [Cut("mine", (3,), (1.0,), 0.0)]}, "column that the model lacks"),
        ({"cuts": [Cut("mine", (0,), (), 0.0)]}, "one coefficient for each"),
        ({"cuts": [Cut("mine", (0,), (np.nan,), 0.0)]}, "not finite"),
        ({"tolerance": np.nan}, "tolerance"),
        ({"tolerance": np.inf}, "tolerance"),
        ({"solve_limit": -1}, "solve limit"),
    ],
)
def test_bad_input_is_named(problem, arguments, cause):
    with pytest.raises(InputError, match=cause):
        verify(problem, **arguments)


def test_a_bounded_search_that_highs_calls_unbounded_proves_nothing(monkeypatch):
    """HiGHS 1.11 does that. The cut is wrong by only 0.5, at no set-up and 4 bought."""
    real, answers = (
        proof.solve_mip,
        [Answer(Outcome.UNBOUNDED, None, State(np.inf, -np.inf, 0, 0, 0))],
    )
    monkeypatch.setattr(
        proof, "solve_mip", lambda *a, **k: answers.pop() if answers else real(*a, **k)
    )
    problem = problem_of(MAKE_OR_BUY)
    slightly_wrong = Cut("test", (SETUP,), (1.0,), 0.5)
    result = verify(problem, [slightly_wrong], solutions=[{"make": 4, "setup": 1}], prove=True)
    assert [(cut.verdict, cut.violation) for cut in result.cuts] == [("refuted", 0.5)]

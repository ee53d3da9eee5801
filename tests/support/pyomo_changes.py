"""Changes that modellers make between solves, and what each leads to."""

import logging
import math
import tempfile
from contextlib import contextmanager
from functools import cache
from pathlib import Path

import pyomo.environ as pyo
from pyomo.common.errors import InfeasibleConstraintException
from pyomo.contrib.fbbt.fbbt import fbbt
from pyomo_models import highs_optimum, is_available, lot_sizing, optimum, strengthen, strengthened

from pyomo_rowcuts import StaleCutsError

WRITERS = ("lp", "mps", "nl")


def new_supplier(m):
    m.spot = pyo.Var(bounds=(0, 60))
    m.supply[4] += m.spot


def replace_row(m):
    del m.plant.link[4]
    m.plant.link[4] = m.make[4] <= 500


def add_row(m):
    m.few = pyo.Constraint(expr=sum(m.setup.values()) <= 2)


def new_objective(m):
    m.cost.deactivate()
    m.setups = pyo.Objective(expr=sum(m.setup.values()))


def fix_and_unfix(m):
    m.setup[2].fix(1)
    m.setup[2].unfix()


def change_and_undo(m):
    m.demand[4] = 5
    m.demand[4] = 60.0


def widen_domain(m):
    m.setup[4].domain = pyo.NonNegativeIntegers


def transform(name, **options):
    return lambda m: pyo.TransformationFactory(name).apply_to(m, **options)


def steps(*changes):
    return lambda m: [change(m) for change in changes]


def freeze_first_period(m):
    for variable, value in ((m.make, 30), (m.stock, 0), (m.bought, 0), (m.setup, 1)):
        variable[1].fix(value)


def relax_later_periods(m):
    for t in (3, 4, 5, 6):
        m.setup[t].domain = pyo.UnitInterval


def presolve(m):
    m.setup[4].fix(1)
    fbbt(m, deactivate_satisfied_constraints=True)
    assert not m.plant.link[4].active


def lower_last_demand(m):
    m.demand[6] = 49


relax_integrality = transform("core.relax_integer_vars")
drop_frozen_rows = steps(freeze_first_period, transform("contrib.deactivate_trivial_constraints"))
rows_to_bounds = steps(lambda m: m.setup[4].fix(1), transform("contrib.constraints_to_var_bounds"))
fold_fixed_values = steps(lambda m: m.setup[4].fix(1), transform("contrib.remove_zero_terms"))

# Each with the words that the error has to contain.
HARMFUL = {
    "Param in a side": (lambda m: m.demand[4].set_value(5), "demand[4] changed from 60 to 5"),
    "Param in a coefficient": (lambda m: m.output.set_value(9), "output changed from 1.0 to 9"),
    "big-M raised": (lambda m: m.capacity.set_value(900), "to 900, in constraint plant.link[1]"),
    "Param in a bound": (lambda m: m.least_stock.set_value(-40), "stock[1] fell from 0 to -40"),
    "bound loosened": (lambda m: m.bought[4].setub(60), "bought[4] rose from 0 to 60"),
    "domain widened": (widen_domain, "upper bound of setup[4] rose from 1 to inf"),
    "fixed outside its bounds": (lambda m: m.bought[4].fix(60), "bought[4] is fixed to 60"),
    "Expression changed": (new_supplier, "Expression supply[4] changed"),
    "row rewritten": (lambda m: m.plant.link[4].set_value(m.make[4] <= 500), "link[4] changed"),
    "row deactivated": (lambda m: m.balance[4].deactivate(), "balance[4] was deactivated"),
    "row deleted": (lambda m: m.balance.__delitem__(4), "balance[4] was deleted"),
    "row replaced": (replace_row, "plant.link[4] was deleted"),
    "constraint deleted": (lambda m: m.plant.del_component("link"), "plant.link[1] was deleted"),
    "block deactivated": (lambda m: m.plant.deactivate(), "in the deactivated block plant"),
    "block deleted": (lambda m: m.del_component("plant"), "plant.link[1] was deleted"),
    "fbbt, then new data": (steps(presolve, lower_last_demand), "demand[6] changed from 50 to 49"),
    "frozen rows dropped, then unfixed": (
        steps(drop_frozen_rows, lambda m: m.make[1].unfix()),
        "balance[1] was deactivated",
    ),
    "fixed value folded in, then unfixed": (
        steps(fold_fixed_values, lambda m: m.setup[4].unfix()),
        "link[4] changed",
    ),
    "relaxed, then new data": (steps(relax_integrality, lower_last_demand), "demand[6] changed"),
}
# These touch a row that the cuts rest on, and the guard has to prove that they still hold.
TIGHTENING = {
    "big-M lowered": lambda m: m.capacity.set_value(70),
    "row tightened": lambda m: m.plant.link[4].set_value(200 * m.setup[4] - m.make[4] >= 120),
    "Param changed and back": change_and_undo,
    "fbbt drops rows": presolve,
    "frozen rows dropped": drop_frozen_rows,
    "rows turned into bounds": rows_to_bounds,
    "fixed value folded in": fold_fixed_values,
}
HARMLESS = {
    "cost changed": lambda m: m.setup_cost.set_value(400),
    "objective replaced": new_objective,
    "bound tightened": lambda m: m.stock[2].setub(10),
    "Param tightens a bound": lambda m: m.least_stock.set_value(5),
    "variable fixed": lambda m: m.setup[2].fix(1),
    "fixed and unfixed": fix_and_unfix,
    "row added": add_row,
    "all integers fixed": lambda m: m.setup.fix(1),
}
RELAXING = {"integrality dropped": relax_integrality, "some integers relaxed": relax_later_periods}
CHANGES = {name: change for name, (change, _) in HARMFUL.items()} | TIGHTENING | HARMLESS
CHANGES |= RELAXING


@contextmanager
def heard():
    """The list of our warnings."""
    handler, told = logging.Handler(logging.WARNING), []
    handler.emit = lambda record: told.append(record.getMessage())
    logging.getLogger("pyomo_rowcuts").addHandler(handler)
    try:
        yield told
    finally:
        logging.getLogger("pyomo_rowcuts").removeHandler(handler)


@cache
def true_optimum(change):
    plain = lot_sizing()
    change(plain)
    return optimum(plain)


def solver_outcome(change, name, *, solved_before=True):
    model, solver = strengthened(), pyo.SolverFactory(name)
    if solved_before:
        optimum(model, solver)
    return outcome(model, change, lambda: optimum(model, solver))


def writer_outcome(change, extension):
    model = strengthened()
    try:
        return outcome(model, change, lambda: written_optimum(model, extension))
    except InfeasibleConstraintException:
        return "error"  # The NL writer itself refuses a variable fixed outside its bounds.


def outcome(model, change, solve):
    """If the answer (after the remedy) is right, "passes", "warns" or "error". Else "WRONG"."""
    change(model)
    try:
        with heard() as told:
            word, found = "passes", solve()
    except StaleCutsError:
        strengthen(model)
        word, found = "error", solve()
    right = math.isclose(found, true_optimum(change), abs_tol=1e-4)
    return "WRONG" if not right else "warns" if told and word == "passes" else word


def fix_setups(m):
    """Fix a plan, as a solver needs it to give duals. Its prices are unique."""
    for t in m.T:
        m.setup[t].fix(int(t in (1, 4)))
        m.setup[t].domain = pyo.UnitInterval
    m.dual, m.rc = pyo.Suffix(direction=pyo.Suffix.IMPORT), pyo.Suffix(direction=pyo.Suffix.IMPORT)


def prices(m):
    return [*(m.dual[row] for row in m.balance.values()), m.rc[m.stock[3]], m.rc[m.stock[6]]]


def price_outcome(name):
    """Whether a solver that has solved the MIP then gives the plain model's prices."""
    if name.startswith("scip") or name == "gurobi_direct_minlp":
        return "-"  # These interfaces give no duals.
    found = []
    for model in (lot_sizing(), strengthened()):
        solver = pyo.SolverFactory(name)
        optimum(model, solver)
        fix_setups(model)
        optimum(model, solver)
        found.append(prices(model))
    same = all(math.isclose(a, b, abs_tol=1e-5) for a, b in zip(*found, strict=True))
    return "right" if same else "WRONG"


def written_optimum(model, extension):
    """Write the file and solve it: NL with SCIP, the others with HiGHS."""
    with tempfile.TemporaryDirectory() as folder:
        path = str(Path(folder, f"model.{extension}"))
        model.write(path)
        if extension != "nl":
            return highs_optimum(path)
        import pyscipopt

        scip = pyscipopt.Model()
        scip.hideOutput()
        scip.readProblem(path)
        scip.optimize()
        return scip.getObjVal()


def can_solve(extension):
    return extension != "nl" or is_available("scip_direct")

"""Files that other programs write during the test."""

import shutil
import subprocess

import highspy
import pyomo.environ as pyo
import pytest
from file_solvers import as_highs_reads, cbc_optimum, highs_optimum
from model_files import SAMPLES, described, only_adds_lines

from pyomo_rowcuts import strengthen
from pyomo_rowcuts.formats.model_file import read_model

DEMAND = [20, 35.5, 12, 41]


def by_pyomo(path):
    model, weeks = pyo.ConcreteModel(), range(len(DEMAND))
    model.make = pyo.Var(["a b"], weeks, bounds=(0, None))
    model.stock = pyo.Var(weeks, bounds=(-2, 1500))
    model.open = pyo.Var(weeks, domain=pyo.Binary)
    model.rows = pyo.ConstraintList()
    for t in weeks:
        make = model.make["a b", t]
        model.rows.add((model.stock[t - 1] if t else 0) + make - model.stock[t] == DEMAND[t])
        model.rows.add((-100, make - 70 * model.open[t], 0))
    model.cost = pyo.Objective(expr=5 + sum(90 * model.open[t] + model.stock[t] for t in weeks))
    model.write(str(path), io_options={"symbolic_solver_labels": True})


def by_pulp(path, setup="y"):
    pulp = pytest.importorskip("pulp")
    model, stock, cost = pulp.LpProblem("plan"), 0, 0
    for t, demand in enumerate(DEMAND):
        make, is_open = (
            pulp.LpVariable(f"make({t},a)", 0),
            pulp.LpVariable(f"{setup}{t}", cat="Binary"),
        )
        before, stock = stock, pulp.LpVariable(f"stock_{t}", -2, 1500)
        model += before + make - stock == demand
        model += make <= 70 * is_open
        cost += 90 * is_open + stock
    model += cost
    (model.writeLP if path.suffix == ".lp" else model.writeMPS)(str(path))


def by_highs(path):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel(str(SAMPLES / "plan.mps"))
    highs.writeModel(str(path))


def by_scip(path):
    model = pytest.importorskip("pyscipopt").Model()
    model.hideOutput()
    model.readProblem(str(SAMPLES / "plan.mps"))
    model.writeProblem(str(path), verbose=False)


def by_glpk(path):
    if not shutil.which("glpsol"):
        pytest.skip("glpsol is not installed")
    command = ["glpsol", "--check", "--lp", SAMPLES / "plan.lp", f"--w{path.suffix[1:]}", path]
    subprocess.run(command, check=True, capture_output=True, timeout=60)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("name", ["model.lp", "model.mps"])
@pytest.mark.parametrize("write", [by_pyomo, by_pulp, by_highs, by_scip, by_glpk])
def test_the_file_is_read_as_highs_reads_it_and_gets_stronger(write, name, tmp_path):
    source, target = tmp_path / name, tmp_path / f"strong-{name}"
    write(source)
    model = read_model(source)
    assert described(model.problem) == as_highs_reads(source)

    report = strengthen(model.problem)
    target.write_bytes(model.render(report.cuts, target))
    assert only_adds_lines(source.read_bytes(), target.read_bytes())
    assert highs_optimum(target, relaxed=True) == pytest.approx(report.bound)
    assert report.bound > report.lp_bound + 10
    assert highs_optimum(target) == pytest.approx(highs_optimum(source))


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("setup", ["on_08:0", "on=a*"])
def test_cbc_reads_the_cuts_on_pulps_odd_names(setup, tmp_path):
    plain, source, target = (tmp_path / name for name in ("plain.lp", "odd.lp", "strong.lp"))
    by_pulp(plain)
    by_pulp(source, setup)
    model = read_model(source)
    report = strengthen(model.problem)
    target.write_bytes(model.render(report.cuts, target))
    assert cbc_optimum(target, relaxed=True) == pytest.approx(report.bound)
    assert cbc_optimum(target) == pytest.approx(report.bound) == highs_optimum(plain)

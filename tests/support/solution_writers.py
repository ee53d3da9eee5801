"""Each solver solves a model file, and writes its solution as its users get it."""

import shutil
import subprocess

import highspy
import pytest


def by_highs(model, target):
    solver = highspy.Highs()
    solver.silent()
    solver.readModel(model)
    solver.run()
    solver.writeSolution(target, 0)


def by_scip(model, target):
    solver = pytest.importorskip("pyscipopt").Model()
    solver.hideOutput()
    solver.readProblem(model)
    solver.optimize()
    solver.writeBestSol(target)


def by_cbc(model, target):
    if not shutil.which("cbc"):
        pytest.skip("cbc is not installed")
    subprocess.run(["cbc", model, "solve", "solution", target], capture_output=True, check=True)


def by_glpk(*flags):
    def write(model, target):
        if not shutil.which("glpsol"):
            pytest.skip("glpsol is not installed")
        subprocess.run(["glpsol", "--lp", model, *flags, target], capture_output=True, check=True)

    return write


def by_gurobi(model, target):
    solver = pytest.importorskip("gurobipy").read(model)
    solver.optimize()
    solver.write(target)


def by_cplex(model, target):
    solver = pytest.importorskip("cplex").Cplex(model)
    solver.solve()
    (solver.MIP_starts if target.endswith(".mst") else solver.solution).write(target)


def by_xpress(model, target):
    solver = pytest.importorskip("xpress").problem()
    solver.readProb(model)
    solver.optimize()
    if target.endswith(".slx"):
        solver.writeSlxSol(target, "s")
    else:
        solver.writeSol(target.removesuffix(".asc"), "")

"""How other programs read a model file: the oracles of the readers and writers."""

import re
import shutil
import subprocess
from types import SimpleNamespace

import highspy
import pytest

INF = float("inf")


def _loaded_highs(path):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    return None if highs.readModel(str(path)) == highspy.HighsStatus.kError else highs


def _loaded_scip(path):
    model = pytest.importorskip("pyscipopt").Model()
    model.hideOutput()
    try:
        model.readProblem(str(path))
    except OSError:
        return None
    return model


def _limit(value):
    return value if abs(value) < 1e20 else value * INF


def as_highs_reads(path):
    """As `model_files.described`, with semi-continuous columns relaxed. None if it is refused."""
    highs = _loaded_highs(path)
    if highs is None:
        return None
    lp = highs.getLp()
    names = lp.col_names_
    if len(names) != lp.num_col_:
        return None
    rows = [(low, {}, up) for low, up in zip(lp.row_lower_, lp.row_upper_, strict=True)]
    start, index, value = lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_
    for column, name in enumerate(names):
        for entry in range(start[column], start[column + 1]):
            rows[index[entry]][1][name] = value[entry]
    kinds = [int(kind) for kind in lp.integrality_] or [0] * len(names)
    return SimpleNamespace(
        rows=rows,
        columns={
            name: (min(low, 0) if kind > 1 else low, up, kind in (1, 3))
            for name, low, up, kind in zip(names, lp.col_lower_, lp.col_upper_, kinds, strict=True)
        },
        cost={name: cost for name, cost in zip(names, lp.col_cost_, strict=True) if cost},
        offset=lp.offset_,
        maximize=lp.sense_ == highspy.ObjSense.kMaximize,
    )


def as_scip_reads(path):
    model = _loaded_scip(path)
    if model is None:
        return None
    # SCIP adds variables and rows of its own for indicators and a quadratic objective.
    own = ("indslack_", "quadobjvar", "qmatrixvar")
    variables = [v for v in model.getVars() if not v.name.startswith(own)]
    return SimpleNamespace(
        rows=[
            (_limit(model.getLhs(row)), model.getValsLinear(row), _limit(model.getRhs(row)))
            for row in model.getConss()
            if row.isLinear() and not row.name.startswith("indlin_")
        ],
        columns={
            v.name: (
                _limit(v.getLbOriginal()),
                _limit(v.getUbOriginal()),
                v.vtype() != "CONTINUOUS",
            )
            for v in variables
        },
        cost={v.name: v.getObj() for v in variables if v.getObj()},
        offset=model.getObjoffset(),
        maximize=model.getObjectiveSense() == "maximize",
    )


def _output(*command):
    if not shutil.which(command[0]):
        pytest.skip(f"{command[0]} is not installed")
    done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, timeout=60)
    return done.stdout.decode(errors="replace")


def highs_optimum(path, relaxed=False):
    highs = _loaded_highs(path)
    highs.setOptionValue("solve_relaxation", relaxed)
    highs.setOptionValue("mip_rel_gap", 0.0)
    highs.run()
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs.getObjectiveValue()


def scip_optimum(path, relaxed=False):
    model = _loaded_scip(path)
    if relaxed:
        model.relax()
    model.optimize()
    return model.getObjVal()


def cbc_optimum(path, relaxed=False):
    log = _output("cbc", str(path), "initialSolve" if relaxed else "solve")
    found = re.search(r"Optimal objective (\S+)" if relaxed else r"Objective value: +(\S+)", log)
    assert found, log
    return float(found[1])


def glpk_optimum(path, relaxed=False, mps_flag="--freemps"):
    solution = path.with_suffix(".glpk")
    flags = ["--lp" if path.suffix == ".lp" else mps_flag, str(path), "--write", str(solution)]
    log = _output("glpsol", *flags, *["--nomip"] * relaxed)
    assert "OPTIMAL" in log, log
    return float(re.search(r"^s .* (\S+)$", solution.read_text(), re.MULTILINE)[1])


SOLVERS = [highs_optimum, scip_optimum, cbc_optimum, glpk_optimum]

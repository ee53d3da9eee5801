"""Uses every public name, option and flag of version 0.1.0. It ran on that version as it stands.

    python tests/stored/surface.py FOLDER

It leaves `report.json`, `results.jsonl` and `models.pickle` in the folder. The three beside this
script were made by version 0.1.0 with Pyomo 6.11, and must never be made anew.
"""

import contextlib
import json
import os
import pickle
import subprocess
import sys
from importlib.util import find_spec
from math import inf
from pathlib import Path

import pyomo.environ as pyo

from pyomo_rowcuts import (
    Cut,
    InputError,
    InvalidCutError,
    LPPoint,
    Options,
    Problem,
    RelaxationError,
    Report,
    RowcutsError,
    StaleCutsError,
    Verification,
    inspect,
    register_separator,
    strengthen,
    verify,
)

PRESETS = ("default", "max", "thesis", "thesis-sota")
OPTIONS = {
    "families": ["lot-sizing", "cut-set", "cmir", "flow-cover"], "rounds": 100, "time_limit": 60,
    "effort": 25000.0, "stall_rounds": 1, "stall_gain": 0.0005, "effort_price": 0.01,
    "resting": True, "min_gain": 0.0001, "keep": "binding", "probing": False,
    "integer_bounds": True, "cuts_from_cuts": True, "start_rows": "promising", "max_failures": 50,
    "aggregation": "farthest", "path_length": 6, "max_row_length": 500, "max_row_slack": 0.1,
    "substitution": "extended", "cmir_divisors": "interior", "two_step_mir": False,
    "mingling": False, "lifted_covers": False, "flow_cover_aggregation": False,
    "flow_cover_lifting": True, "flow_cover_static_arcs": "usage", "flow_cover_outflows": "strict",
    "flow_cover_knapsack": "exact", "knapsack_nodes": 200, "splits_per_round": 50,
    "flow_path_extended": True, "min_coefficient": 1e-06, "max_coefficient": 100000.0,
    "max_cut_length": 1000, "min_depth": 0.0001, "tighten_coefficients": True,
    "cuts_per_round": 1000000, "nonzeros_per_round": 2.0, "max_cosine": 0.9,
    "length_penalty": 0.0, "lp_age": 1, "pool_age": 3,
}  # fmt: skip
SCRIPT = """
import pyomo.environ as pyo
m = pyo.AbstractModel()
m.need = pyo.Param()
m.x, m.y = pyo.Var(bounds=(0, None)), pyo.Var(within=pyo.Binary)
m.enough = pyo.Constraint(rule=lambda m: m.x >= m.need)
m.link = pyo.Constraint(rule=lambda m: m.x <= 100 * m.y)
m.cost = pyo.Objective(rule=lambda m: m.x + 10 * m.y)
"""
rowcuts = pyo.TransformationFactory("rowcuts")


def plan():
    """The optimum is 155, with set-ups in periods 0 and 2."""
    m, periods = pyo.ConcreteModel("plan"), range(4)
    m.demand = pyo.Param(periods, initialize=dict(enumerate((20, 15, 60, 40))), mutable=True)
    m.make, m.stock = (pyo.Var(periods, bounds=(0, None)) for _ in range(2))
    m.setup = pyo.Var(periods, within=pyo.Binary)
    m.balance, m.link = pyo.Constraint(periods), pyo.Constraint(periods)
    for t in periods:
        m.balance[t] = (m.stock[t - 1] if t else 0) + m.make[t] == m.demand[t] + m.stock[t]
        m.link[t] = m.make[t] <= 500 * m.setup[t]
    m.cost = pyo.Objective(expr=sum(50 * m.setup[t] + m.stock[t] for t in periods))
    return m


def solved(model):
    pyo.assert_optimal_termination(pyo.SolverFactory("appsi_highs").solve(model))
    return round(pyo.value(model.cost), 4)


def refuses(kind, action, *arguments, **options):
    try:
        action(*arguments, **options)
    except kind as error:
        return isinstance(error, RowcutsError)
    return False


def use_the_transformation():
    model, rounds = plan(), []
    assert solved(model) == 155
    known = pyo.ComponentMap((v, v.value) for v in model.component_data_objects(pyo.Var))
    report = rowcuts.apply_to(
        model,
        preset="default",
        guard=True,
        assume_fixed_vars_permanent=False,
        progress=lambda _, result: rounds.append((result.bound, result.found, result.added)),
        debug_solution=known,
        **OPTIONS,
    )
    block = model.rowcuts
    assert isinstance(report, Report) and block.report is report and rounds
    assert report.lp_bound < 50 and round(report.bound) == solved(model) == 155
    assert len(block.cuts) == len(report.cuts) == sum(report.families.values())
    assert report.rounds == len(report.history) and report.seconds.total > 0
    assert report.stop_reason == "integral" and report.structure and not report.skipped
    assert isinstance(report.compiled, bool) and "LP bound" in str(report)
    assert report.to_dict()["options"].keys() >= OPTIONS.keys()
    assert block.sources(0)[0].model() is model and block.cuts[0].expr is not None
    block.check()
    model.demand[3] = 1
    assert refuses(StaleCutsError, block.check) and refuses(StaleCutsError, solved, model)
    for part in (block.guard, block):
        part.deactivate()
        assert not part.active and solved(model) > 0
        part.activate()
    del model.rowcuts
    for preset in PRESETS:
        assert rowcuts.create_using(plan(), options=Options.preset(preset)).rowcuts.report.cuts
    assert "rounds" in rowcuts.CONFIG.generate_documentation()
    assert refuses(InputError, rowcuts.apply_to, model, rounds=-1)


def use_inspect_and_verify():
    model = rowcuts.create_using(plan())
    inspection = inspect(model, assume_fixed_vars_permanent=True)
    sections = "format_version size variable_bounds extended_bounds lot_sizing paths skipped advice"
    assert inspection.to_dict().keys() >= set(sections.split())
    assert "Lot-sizing items" in inspection.text(None)
    result = verify(
        model, None, solutions=(), prove=True, tolerance=1e-6, solve_limit=60,
        assume_fixed_vars_permanent=False,
    )  # fmt: skip
    assert isinstance(result, Verification) and result and result.passed and result.points
    assert {cut.verdict for cut in result.cuts} == {"proved"} and result.invalid["1e-6"] == 0
    assert not (result.refuted or result.faults or result.notes) and result.to_dict()["passed"]


def use_arrays_and_an_own_separator():
    def problem(need):
        return Problem(
            row_start=[0, 1, 3], columns=[0, 0, 1], coefficients=[1, 1, -100],
            row_lower=[need, -inf], row_upper=[inf, 0], lower=[0, 0], upper=[inf, 1],
            integer=[0, 1], cost=[1, 10],
        )  # fmt: skip

    def separate(point):
        assert isinstance(point, LPPoint) and len(point.slacks) == len(point.duals) == 2
        return [({0: -1.0, 1: 3.0}, 0.0)]  # x <= 3 y, which is wrong.

    report = strengthen(problem(4), Options.preset("default", rounds=10))
    cut = report.cuts[0]
    assert round(report.bound) == 14 and Options().to_dict().keys() >= OPTIONS.keys()
    assert cut == Cut(cut.family, cut.columns, cut.coefficients, cut.lower, cut.rows)
    assert refuses(RelaxationError, strengthen, problem(400))
    register_separator("mine", lambda _: separate)
    mine = Options(families=["mine"])
    assert refuses(InvalidCutError, strengthen, problem(4), mine, debug_solution=[9, 1])


def command(line, status=0):
    words = [sys.executable, "-m", "rowcuts_cli", *line.split()]
    done = subprocess.run(words, capture_output=True, text=True)
    assert done.returncode == status, f"{line}: {done.stderr}"
    return done.stdout


def use_the_commands():
    plan().write("plan.lp", io_options={"symbolic_solver_labels": True})
    for name, text in {
        "small.py": SCRIPT,
        "small.dat": "param need := 4;",
        "small.json": '{"x": 4, "y": 1}',
        "best.csv": "name,best\nplan,155\n",
    }.items():
        Path(name).write_text(text)
    common = "--preset max --families lot-sizing,cmir --rounds 9 --time-limit 60 --set keep=all"
    assert command("--version").startswith("rowcuts") and "bench" in command("--help")
    command(f"strengthen plan.lp {common} --report report.json --max-size 9 --quiet")
    command("strengthen small.py small.dat --model-name m --output small.lp --rounds 0 -q")
    command("strengthen small.lp -o strong.mps --debug-solution small.json")
    command("strengthen missing.lp", 2)
    assert json.loads(command("inspect plan.lp --json --max-size 9"))["lot_sizing"]
    assert "Advice" in command("inspect small.py small.dat --model-name m --all")
    command(f"verify small.lp {common} --solutions small.json --max-size 9 --quiet")
    command(
        "verify plan.lp --strengthened plan.strong.lp --prove --tolerance 1e-6 --solve-limit 60 "
        "--report validity.json"
    )
    assert json.loads(Path("validity.json").read_text())["passed"]
    command(
        "bench plan.lp -c none --config default --test rounds --test solve --solver highs "
        "--seeds 1 --rounds 9 --time-limit 60 --memory-limit 8000 --best best.csv "
        "--results results.jsonl --retry-failed --csv runs.csv --jobs 1 --quiet"
    )
    if find_spec("distributed"):
        from distributed import LocalCluster

        with LocalCluster(
            n_workers=1, processes=False, protocol="tcp", host="127.0.0.1", dashboard_address=None
        ) as cluster:
            command(f"bench plan.lp -c none -o far.jsonl --scheduler {cluster.scheduler_address}")
    if find_spec("matplotlib"):
        command("plot bound report.json --output bound.svg")
        command("plot profile results.jsonl --test solve --solver highs -o profile.svg")
        flags = "-c default --config none --best best.csv --relative -o gaps.svg"
        command(f"plot gap-difference results.jsonl {flags}")


def pickle_models():
    models = {"unguarded": rowcuts.create_using(plan(), guard=False)}
    for name in ("guarded", "guard deactivated"):
        models[name] = rowcuts.create_using(plan())
    models["guard deactivated"].rowcuts.guard.deactivate()
    # A Suffix before the cuts makes pickle reach them before their block.
    model = models["with a suffix"] = plan()
    model.dual = pyo.Suffix()
    rowcuts.apply_to(model)
    model.dual.update((row, 0) for row in model.component_data_objects(pyo.Constraint))
    Path("models.pickle").write_bytes(pickle.dumps(models))


if __name__ == "__main__":
    os.environ["PYTHONPATH"] = os.pathsep.join(str(Path(path).absolute()) for path in sys.path)
    with contextlib.chdir(sys.argv[1]):
        use_the_transformation()
        use_inspect_and_verify()
        use_arrays_and_an_own_separator()
        use_the_commands()
        pickle_models()

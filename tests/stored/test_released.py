"""What users stored with a release still opens whole.

The data beside this file was made by the releases themselves, and must never be made anew. The
pickles hold a model with four periods, whose optimum is 155.
"""

import json
import pickle
import shutil
import subprocess
import sys
from pathlib import Path

import pyomo.environ as pyo
import pytest
from pyomo.contrib.fbbt.fbbt import fbbt
from pyomo.version import version_info
from pyomo_models import installed, optimum, strengthen

from pyomo_rowcuts import InputError, Options, StaleCutsError, verify

HERE = Path(__file__).parent


@pytest.fixture(params=["models.pickle", "models-4d3db42.pickle"])
def models(request):
    return unpickled(request.param)


@pytest.fixture
def model_file(tmp_path):
    """The model that the stored report and results are about."""
    model = unpickled("models.pickle")["guarded"]
    del model.rowcuts
    model.write(str(tmp_path / "plan.lp"), io_options={"symbolic_solver_labels": True})
    return tmp_path / "plan.lp"


def unpickled(name):
    if version_info < (6, 11):
        pytest.skip("the models were pickled with Pyomo 6.11")
    return pickle.loads((HERE / name).read_bytes())


def run(*words, **options):
    done = subprocess.run([sys.executable, *words], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr


def keys(data, *nested):
    return {*data, *(f"{name}.{key}" for name in nested for key in data[name] or ())}


def test_the_report_keeps_its_keys(model_file, tmp_path):
    run("-m", "rowcuts_cli", "strengthen", model_file, "--report", tmp_path / "report.json")
    old, new = (json.loads((folder / "report.json").read_text()) for folder in (HERE, tmp_path))
    assert keys(old, "seconds", "options") <= keys(new, "seconds", "options")
    assert keys(old["history"][0]) <= keys(new["history"][0])
    assert (new["format_version"], new["bound"]) == (1, pytest.approx(old["bound"]))
    assert Options(**old["options"]).to_dict().items() >= old["options"].items()


@pytest.mark.parametrize(("kind", "name"), [("bound", "report.json"), ("profile", "results.jsonl")])
def test_the_old_files_are_plotted(kind, name, tmp_path):
    pytest.importorskip("matplotlib")
    run("-m", "rowcuts_cli", "plot", kind, HERE / name, "-o", tmp_path / "picture.svg")
    assert "<svg" in (tmp_path / "picture.svg").read_text()


def test_a_bench_adds_to_the_old_results_file(model_file, tmp_path):
    results = Path(shutil.copy(HERE / "results.jsonl", tmp_path))
    run("-m", "rowcuts_cli", "bench", model_file, "-c", "none", "--seeds", "2", "-o", results)
    old, new = ((folder / results.name).read_text().splitlines() for folder in (HERE, tmp_path))
    before, now = json.loads(old[0]), json.loads(new[-1])
    assert new[: len(old)] == old and (now["format_version"], now["status"]) == (1, "done")
    assert keys(before, "versions") <= keys(now, "versions")


@pytest.mark.parametrize("solver", ["highs", "glpk"])
@pytest.mark.parametrize("name", ["guarded", "with a suffix"])
def test_an_old_pickle_is_solved_and_guarded(name, solver, models):
    model, solver = models[name], pyo.SolverFactory(installed(solver))
    model.del_component("dual")
    assert optimum(model, solver) == pytest.approx(155)
    model.setup[2].fix(1)
    fbbt(model, deactivate_satisfied_constraints=True)
    model.demand[3] = 39
    with pytest.raises(StaleCutsError, match=r"demand\[3\] changed from 40 to 39"):
        optimum(model, solver)


def test_an_old_pickle_is_read_copied_and_renewed(models):
    model = models["guarded"]
    block = model.rowcuts
    assert model.nconstraints() == 8 + len(block.cuts) == 8 + len(block.report.cuts)
    assert "LP bound" in str(block.report) and block.report.to_dict()["cuts"] == len(block.cuts)
    assert block.sources(0)[0].model() is model and verify(model)
    for copy in (model.clone(), pickle.loads(pickle.dumps(model))):
        copy.demand[3] = 1
        with pytest.raises(StaleCutsError):
            optimum(copy)
        strengthen(copy)
        assert optimum(copy) == pytest.approx(116)


def test_an_old_pickle_keeps_its_guard_off(models):
    for name in ("unguarded", "guard deactivated"):
        models[name].demand[3] = 41
        assert optimum(models[name]) == pytest.approx(156)
    with pytest.raises(InputError, match="guard=False"):
        models["unguarded"].rowcuts.check()
    models["guard deactivated"].rowcuts.guard.activate()
    with pytest.raises(StaleCutsError):
        optimum(models["guard deactivated"])


def test_an_old_pickle_is_guarded_within_a_persistent_solver(models):
    for model in (models["guarded"], models["with a suffix"]):
        model.del_component("dual")
        solver = pyo.SolverFactory(installed("gurobi_persistent"))
        assert optimum(model, solver) == pytest.approx(155)
        model.demand[3] = 39
        with pytest.raises(StaleCutsError):
            solver.solve()


def test_an_old_pickle_leaves_its_cuts_out_of_a_relaxation(models):
    model = models["guarded"]
    model.setup.domain = pyo.UnitInterval
    assert optimum(model) == pytest.approx(model.rowcuts.report.lp_bound)


def test_old_pickles_keep_their_plan_their_fixed_data_and_their_new_names():
    models = unpickled("models-4d3db42.pickle")
    started = models["warm start"]
    assert started.rowcuts.report.warm_start.objective == pytest.approx(155) == started.cost()
    assert optimum(models["solved"]) == pytest.approx(155) == optimum(models["renamed"])
    models["fixed data"].setup[3].unfix()
    models["renamed"].demand[3] = 39
    for name in ("fixed data", "renamed"):
        with pytest.raises(StaleCutsError):
            optimum(models[name])

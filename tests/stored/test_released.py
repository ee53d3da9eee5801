"""What version 0.1.0 offered, and the files that it made, still work."""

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
from pyomo_models import SOLVERS, installed, optimum, strengthen

from pyomo_rowcuts import InputError, Options, StaleCutsError, verify

HERE = Path(__file__).parent


@pytest.fixture(scope="module")
def today(tmp_path_factory):
    """The folder with what the script makes now."""
    folder = tmp_path_factory.mktemp("today")
    run(HERE / "surface.py", folder)
    return folder


@pytest.fixture
def models():
    if version_info < (6, 11):
        pytest.skip("the models were pickled with Pyomo 6.11")
    return pickle.loads((HERE / "models.pickle").read_bytes())


def run(*words, **options):
    done = subprocess.run([sys.executable, *words], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr


def keys(data, *nested):
    return {*data, *(f"{name}.{key}" for name in nested for key in data[name] or ())}


def test_the_report_keeps_its_keys(today):
    old, new = (json.loads((folder / "report.json").read_text()) for folder in (HERE, today))
    assert keys(old, "seconds", "options") <= keys(new, "seconds", "options")
    assert keys(old["history"][0]) <= keys(new["history"][0])
    assert (new["format_version"], new["bound"]) == (1, pytest.approx(old["bound"]))
    assert Options(**old["options"]).to_dict().items() >= old["options"].items()


def test_the_results_file_keeps_its_keys(today):
    old, new = ((folder / "results.jsonl").read_text().splitlines() for folder in (HERE, today))
    for before, now in zip(map(json.loads, old), map(json.loads, new), strict=True):
        assert keys(before, "options", "versions") <= keys(now, "options", "versions")
        assert (now["format_version"], now["status"]) == (1, "done")


@pytest.mark.parametrize(("kind", "name"), [("bound", "report.json"), ("profile", "results.jsonl")])
def test_the_old_files_are_plotted(kind, name, tmp_path):
    pytest.importorskip("matplotlib")
    run("-m", "rowcuts_cli", "plot", kind, HERE / name, "-o", tmp_path / "picture.svg")
    assert "<svg" in (tmp_path / "picture.svg").read_text()


def test_a_bench_adds_to_the_old_results_file(today, tmp_path):
    results = Path(shutil.copy(HERE / "results.jsonl", tmp_path))
    flags = ["-c", "none", "--seeds", "2", "-o", results]
    run("-m", "rowcuts_cli", "bench", today / "plan.lp", *flags)
    old, new = ((folder / results.name).read_text().splitlines() for folder in (HERE, tmp_path))
    assert new[:-1] == old and json.loads(new[-1])["seed"] == 1


@pytest.mark.parametrize("solver", SOLVERS)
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

import os
import re
import runpy
import subprocess
import sys
import tarfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
EXAMPLES = ROOT / "examples"
WEEKLY = EXAMPLES / "weekly_plan.py"
STRENGTHENING = sorted(set(EXAMPLES.glob("*.py")) - {WEEKLY})
# The examples that solve their model, and the words before the cost of the plan.
SOLVING = {
    "fix_and_optimise": "cost",
    "fixed_charge_network": "Best plan",
    "loads_as_fixed_variables": "optimum",
    "rolling_horizon": "optimum",
    "trigeiro": "Best plan",
    "warehouse": "Best plan",
}


@pytest.fixture
def run(monkeypatch, capsys):
    def run(script, *arguments):
        monkeypatch.syspath_prepend(script.parent)
        monkeypatch.setattr(sys, "argv", [str(script), *map(str, arguments)])
        runpy.run_path(str(script), run_name="__main__")
        return capsys.readouterr().out

    return run


@pytest.fixture(scope="module")
def read_instance():
    return runpy.run_path(str(EXAMPLES / "trigeiro.py"))["read_instance"]


def numbers(pattern, text):
    found = re.search(pattern, text)
    assert found, f"{pattern} is not in:\n{text}"
    return [float(number.replace(",", "")) for number in found.groups()]


@pytest.mark.parametrize("script", STRENGTHENING, ids=lambda path: path.stem)
def test_every_example_moves_the_bound_and_not_past_a_plan(script, run):
    printed = run(script)
    before, after = numbers(r"LP bound +([\d,.]+) -> ([\d,.]+)", printed)
    assert abs(after - before) > 0.1 * before
    if script.stem in SOLVING:
        (plan,) = numbers(SOLVING[script.stem] + r" ([\d,]+)", printed)
        assert after <= plan + 1
    else:
        assert "SolverFactory" not in script.read_text(), "say in SOLVING how it prints its plan"
    if script.stem == "rolling_horizon":
        assert "without renewing: the cuts are out of date: Param demand" in printed


def test_the_example_with_fixed_loads_gains_by_the_option_that_the_hint_names(run):
    printed = run(EXAMPLES / "loads_as_fixed_variables.py")
    (without,) = numbers(r"As variables: the bound reaches ([\d,]+)", printed)
    (bound,) = numbers(r"LP bound +[\d,.]+ -> ([\d,.]+)", printed)
    assert "pass assume_fixed_vars_permanent=True" in printed
    assert bound > 1.1 * without


def test_trigeiro_demand_comes_in_blocks_of_fifteen_items(read_instance, tmp_path):
    lines = ["17 2", "1", "900", *(f"1.00\t{i} 10. 800." for i in range(17))]
    for block in (range(15), range(15, 17)):
        lines += [" ".join(str(100 * t + i) for i in block) for t in (1, 2)]
    path = tmp_path / "G.DAT"
    path.write_text("\n".join([*lines, "labels of", "the columns"]))
    capacity, items = read_instance(path)
    assert capacity == 900
    assert [(item.holding_cost, item.demand) for item in items] == [
        (i, [100 + i, 200 + i]) for i in range(17)
    ]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "missing in the heading"),
        ("0 3 1 50", "numbers of items and periods"),
        ("1 2 1 50  1 1 5 90  20 labels", "missing in the demand of period 2"),
        (None, "No such file"),
    ],
)
def test_a_broken_trigeiro_file_gets_one_line(text, words, run, tmp_path):
    path = tmp_path / "broken.dat"
    if text is not None:
        path.write_text(text)
    with pytest.raises(SystemExit, match=words):
        run(EXAMPLES / "trigeiro.py", path)


@pytest.mark.skipif("ROWCUTS_SHARED" not in os.environ, reason="needs the published instances")
def test_the_published_trigeiro_files(read_instance, tmp_path):
    sizes = set()
    with tarfile.open(Path(os.environ["ROWCUTS_SHARED"], "lotsizing", "trigeiro-G.tar.gz")) as tar:
        for member in filter(tarfile.TarInfo.isfile, tar):
            (tmp_path / "G.DAT").write_bytes(tar.extractfile(member).read())
            _, items = read_instance(tmp_path / "G.DAT")
            sizes |= {(len(items), len(item.demand)) for item in items}
    assert sizes == {(items, periods) for items in (6, 12, 24) for periods in (15, 30)}


@pytest.mark.sweep
@pytest.mark.parametrize(
    ("command", "figure"),
    [
        ("interfaces.py calls --small", r"`apply_to` \|.*\((\S+)\)"),
        ("large_models.py solve 2", r"s, (\S+) GB"),
    ],
)
def test_the_benchmarks_print_their_figures(command, figure):
    pytest.importorskip("matplotlib")
    script, *arguments = command.split()
    command = [sys.executable, ROOT / "benchmarks" / script, *arguments]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert numbers(figure, done.stdout)[0] > 0


def test_the_code_in_the_modellers_guide_runs(capsys):
    guide = (ROOT / "docs" / "pyomo.md").read_text()
    build_model = runpy.run_path(str(EXAMPLES / "capacitated_lot_sizing.py"))["build_model"]
    names = {"model": build_model(6, 8)}
    for code in re.findall(r"```python\n(.*?)```", guide, re.DOTALL):
        exec(code.replace('"cbc"', '"appsi_highs"'), names)
    assert re.search(r"\['(balance|needs_setup|capacity)\[", capsys.readouterr().out)
    report = (
        names["pyo"]
        .TransformationFactory("rowcuts")
        .apply_to(names["model"], families=["setup-cover"])
    )
    assert report.bound > 2 * report.lp_bound

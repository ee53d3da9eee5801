"""`rowcuts plot`."""

import json
import sys

import pytest
from evidence import (
    MAKE_OR_BUY,
    bounded,
    lot_sizing,
    problem_of,
    results_text,
    rowcuts,
    start_python,
    timed,
    write,
)

from pyomo_rowcuts.search.driver import solve_problem

RUNS = [
    *(bounded("p", name, bound) for name, bound in (("a", 90), ("b", 40), ("c", 0))),
    *(bounded("q", name, bound) for name, bound in (("a", 10), ("b", 10), ("c", 0))),
    *(bounded("open", name, bound, best=None) for name, bound in (("a", 1), ("b", 5))),
    timed("p", "a", 1.0),
    timed("p", "b", None),
]


@pytest.fixture
def plot(tmp_path, monkeypatch):
    pytest.importorskip("matplotlib")
    monkeypatch.chdir(tmp_path)
    write(tmp_path, "r", results_text(RUNS))
    return lambda arguments: rowcuts("plot", *arguments.split())


def test_three_formats_with_the_same_bytes_each_time(plot, tmp_path):
    openings = {"p.png": b"\x89PNG", "p.svg": b"<?xml", "p.PDF": b"%PDF"}
    pictures = []
    for _ in range(2):
        assert plot("profile r -o p.png -o p.svg -o p.PDF").exit_code == 0
        pictures.append({name: (tmp_path / name).read_bytes() for name in openings})
    assert pictures[0] == pictures[1]
    assert all(pictures[0][name].startswith(opening) for name, opening in openings.items())
    assert b"a: 100% fastest, 100% solved" in pictures[0]["p.svg"]


@pytest.mark.parametrize(
    ("flags", "better", "as_good"),
    [
        ("-c a -c b", 50, 100),
        ("-c b -c a", 0, 50),
        ("-c a -c b --relative", 33, 67),
        ("-c b -c a --best best.csv", 33, 67),
    ],
)
def test_gap_difference(plot, tmp_path, flags, better, as_good):
    write(tmp_path, "best.csv", "open,10\n")
    result = plot(f"gap-difference r -o g.svg {flags}")
    picture = (tmp_path / "g.svg").read_text(encoding="utf-8")
    assert f"better on {better}%" in picture and f"at least as good on {as_good}%" in picture
    assert ("best known value: open" in result.stderr) == ("--" not in flags)


def test_the_bound_by_round_from_real_reports(plot, tmp_path):
    model = write(tmp_path, "m.lp", lot_sizing(6))
    for preset in ("thesis", "thesis-sota"):
        rowcuts("strengthen", model, "--preset", preset, "--report", f"{preset}.json")
    assert plot("bound thesis.json thesis-sota.json -o b.svg").exit_code == 0
    assert "thesis-sota" in (tmp_path / "b.svg").read_text(encoding="utf-8")


def test_plan_and_bound_from_a_real_solve(plot, tmp_path):
    result = solve_problem(problem_of(MAKE_OR_BUY), threads=1)
    write(tmp_path, "run.json", json.dumps(result.to_dict()))
    assert plot("solve run.json -o s.svg").exit_code == 0
    assert "plan 12" in (tmp_path / "s.svg").read_text(encoding="utf-8")
    assert "not a report of rowcuts strengthen" in plot("bound run.json -o s.svg").stderr


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("profile r -o p.jpg", "must end in .png"),
        ("profile missing -o p.png", "cannot read missing"),
        ("profile r -o p.png --test rounds", "needs the test solve or truncated"),
        ("profile r -o p.png --solver cbc", "no run of the test solve or truncated with cbc"),
        ("profile r cbc -o p.png", "choose --solver"),
        ("profile r -o p.png -c z", "unknown configuration 'z'"),
        ("profile r -o p.png --relative", "only for gap-difference"),
        ("profile mixed -o p.png", "the runs of a are of the versions 1 and 2"),
        ("gap-difference r -o p.png", "two configurations, not 3"),
        ("gap-difference open -o p.png", "give --best FILE"),
        ("bound r -o p.png", "not a report"),
        ("solve r -o p.png", "not a report of rowcuts solve"),
        ("bound r -o p.png -c a", "not reports"),
    ],
)
def test_bad_calls(plot, tmp_path, arguments, cause):
    write(tmp_path, "cbc", results_text(RUNS[-2:]).replace("highs", "cbc"))
    mixed = (timed(version, "a", 1.0, versions={"pyomo-rowcuts": version}) for version in "12")
    write(tmp_path, "mixed", results_text(mixed))
    write(tmp_path, "open", results_text(RUNS[6:8]))
    result = plot(arguments)
    assert result.exit_code == 2 and cause in result.stderr
    assert not list(tmp_path.glob("p.*"))


def test_without_matplotlib_the_install_command_is_given(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    result = rowcuts("plot", "profile", tmp_path / "r", "-o", tmp_path / "p.png")
    assert result.exit_code == 2 and "pip install 'pyomo-rowcuts[plot]'" in result.stderr


def test_the_commands_load_nothing_heavy_until_they_run():
    script = "import sys, rowcuts_cli.commands; print(*sys.modules)"
    loaded = start_python("-c", script).communicate()[0].split()
    assert "rowcuts_cli.plot" in loaded
    assert not {"numpy", "pyomo", "matplotlib", "pyomo_rowcuts.bench"}.intersection(loaded)

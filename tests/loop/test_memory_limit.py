"""One option sets all limits on size, and what they leave out is reported."""

import random
import subprocess
import sys

import pytest
from plants import plant
from small_models.lot_sizing import Style, write
from small_models.plans import random_plan

from pyomo_rowcuts import Options, limits, strengthen
from pyomo_rowcuts.limits import Limits
from pyomo_rowcuts.loop import activity
from pyomo_rowcuts.numerics.memory import cgroup_limits
from pyomo_rowcuts.presolve.form import NormalForm
from pyomo_rowcuts.recognition.analysis import Structure

FURTHER = "searches for further cuts beyond memory_limit"


def plan(*features):
    made = random_plan(random.Random(8), {*features, "opening"}, 30)
    return write(made, Style(opening="bought")).problem()


@pytest.fixture
def limit(monkeypatch):
    usual = Limits.of(Options())
    return lambda **changes: monkeypatch.setattr(Limits, "of", lambda _: usual._replace(**changes))


def test_the_default_follows_the_machine(monkeypatch):
    monkeypatch.setattr(limits, "usable_bytes", lambda: 64 * 2**30)
    assert Limits.of(Options()) == Limits.of(Options(memory_limit=32 * 1024))
    small = Limits.of(Options(memory_limit=1024))
    assert all(0 < a < b for a, b in zip(small, Limits.of(Options()), strict=True))
    assert strengthen(plan()).skipped == {}


def test_periods_that_do_not_fit_are_counted():
    options = Options(memory_limit=0.28)
    report = strengthen(plan(), options)
    read = report.structure["lot_sizing"]["periods"]
    assert read == Limits.of(options).periods < 30
    assert report.skipped["periods beyond memory_limit"] == 30 - read


def test_periods_that_do_not_fit_stay_out_of_the_graph():
    options = Options(memory_limit=0.28)
    assert Structure(NormalForm(plan()), options).graph.size == Limits.of(options).periods


def test_echelons_that_do_not_fit_are_counted(limit):
    limit(echelon_terms=0)
    assert strengthen(plan("multi-level")).skipped["echelon stocks beyond memory_limit"] >= 1


def test_the_run_ends_when_the_lp_has_no_room_for_more_cuts(limit):
    limit(cut_nonzeros=30)
    report = strengthen(plan())
    assert (report.stop_reason, report.skipped) == ("work-limit", {FURTHER: 1})
    assert 0 < len(report.cuts) <= 30


def test_a_crowded_model_gets_one_round(limit):
    usual = strengthen(plan(), Options(rounds=1))
    limit(crowded_size=0)
    report = strengthen(plan())
    assert (report.stop_reason, report.rounds, report.cuts) == ("work-limit", 1, usual.cuts)
    assert report.skipped == {FURTHER: 1}


def test_a_crowded_model_stays_on_its_blocks(limit):
    limit(crowded_size=0)
    texts, options = [], Options(families=["lot-sizing", "gomory"])
    with activity.watched(texts.append):
        report = strengthen(plant("capacity", items=150), options)
    assert report.cuts and report.skipped == {FURTHER: 1}
    assert "joining the blocks" not in texts


@pytest.mark.parametrize(
    ("membership", "file"),
    [("0::/jobs/7/step", "jobs/7/memory.max"), ("4:memory:/a/b", "memory/a/memory.limit_in_bytes")],
)
def test_the_limit_of_a_batch_job_is_found_above_its_own_group(tmp_path, membership, file):
    (tmp_path / file).parent.mkdir(parents=True)
    (tmp_path / file).write_text("4096\n")
    (tmp_path / "memory.max").write_text("max\n")
    assert cgroup_limits(membership, tmp_path) == [4096]


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces this limit")
def test_the_default_follows_ulimit():
    script = """
import resource
from pyomo_rowcuts.numerics.memory import usable_bytes
resource.setrlimit(resource.RLIMIT_DATA, (2**29, 2**29))
print(usable_bytes())
"""
    assert int(subprocess.check_output([sys.executable, "-c", script])) == 2**29


def test_a_model_that_crowds_the_limit_leaves_less_of_it_to_recognition():
    options = Options(memory_limit=40)
    assert limits.beside_model(options, 1_000) is options
    assert 0 < limits.beside_model(options, 100_000).memory_limit < 20

"""A run can be given a deadline of its own, and be continued."""

import itertools

import pytest
from plants import plant

from pyomo_rowcuts import Options, strengthen
from pyomo_rowcuts.loop import activity
from pyomo_rowcuts.loop.rounds import Run
from pyomo_rowcuts.numerics import meter
from pyomo_rowcuts.solvers.highs import Worker
from pyomo_rowcuts.variants import with_cuts

TO_THE_HULL = Options(families=["lot-sizing"], stall_rounds=0)


def test_the_first_lp_and_the_structure_need_no_time_of_the_rounds():
    problem = plant("capacity", items=10)
    with Worker() as worker:
        run = Run(problem, Options(), worker, None)
        first = run.run(None, seconds=0)
        assert (first.stop_reason, first.cuts) == ("time-limit", ())
        assert first.bound == first.lp_bound > 0 and run.structure is not None
        assert run.run(None).cuts == run.run(None).cuts == strengthen(problem).cuts


@pytest.mark.parametrize(
    ("items", "step"),
    [
        *[(10, 3), (10, 4), (150, 13), (150, 20)],
        *(pytest.param(150, step, marks=pytest.mark.sweep) for step in range(2, 45, 3)),
    ],
)
def test_a_run_that_is_broken_off_goes_on_to_the_same_bound(monkeypatch, items, step):
    problem, steps, start = plant("capacity", items=items), itertools.count(), meter.now()

    def jump_past_the_deadline(_):
        if next(steps) == step:
            patch.setattr(meter, "now", lambda: start + 2000)

    with Worker() as worker:
        run = Run(problem, TO_THE_HULL, worker, None)
        with monkeypatch.context() as patch, activity.watched(jump_past_the_deadline):
            first = run.run(None, seconds=1000)
        assert first.stop_reason == "time-limit"
        last = run.run(None)
    assert first.bound <= last.bound == pytest.approx(strengthen(problem, TO_THE_HULL).bound, 3e-6)
    as_written = strengthen(with_cuts(problem, last.cuts), Options(rounds=0)).lp_bound
    assert last.bound == pytest.approx(as_written, rel=2e-6) and not last.skipped

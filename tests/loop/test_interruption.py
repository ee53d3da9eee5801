"""The time limit and Ctrl-C stop an LP that is running. It is slowed down, so nothing races."""

import random
import signal
import threading
import time
from dataclasses import replace

import highspy
import pytest
from small_models.algebra import Model, total

from pyomo_rowcuts import Options, strengthen

STATUS = highspy.HighsModelStatus
ONE_FAMILY = Options.preset("thesis", families=["cmir"], path_length=1)


def dense_problem():
    """Its first LP takes many iterations, and so do those after it."""
    rng, model = random.Random(9), Model()
    items = [model.binary(cost=-rng.randint(10, 20)) for _ in range(150)]
    for _ in range(100):
        model.add(total(rng.randint(1, 9) * y for y in rng.sample(items, 8)) <= 17)
    return model.problem()


@pytest.fixture
def inside_simplex(monkeypatch):
    """Have a function called inside HiGHS's simplex. Gives the list of HiGHS's outcomes."""

    def install(action):
        outcomes = []

        class Watched(highspy.Highs):
            def __init__(self):
                super().__init__()
                self.cbSimplexInterrupt.subscribe(lambda _: action())

            def run(self):
                status = super().run()
                outcomes.append(self.getModelStatus())
                return status

        monkeypatch.setattr(highspy, "Highs", Watched)
        return outcomes

    return install


def test_the_time_limit_stops_the_first_lp(inside_simplex):
    outcomes = inside_simplex(lambda: time.sleep(0.6))
    report = strengthen(dense_problem(), Options(time_limit=0.5))
    assert outcomes == [STATUS.kTimeLimit]
    assert (report.stop_reason, report.bound, report.cuts) == ("time-limit", None, ())


def test_the_time_limit_stops_a_later_lp_and_the_last_whole_round_is_kept(inside_simplex):
    rounds = []
    outcomes = inside_simplex(lambda: time.sleep(1.5 if 1 in rounds else 0))
    options = replace(ONE_FAMILY, time_limit=1.5)
    report = strengthen(dense_problem(), options, progress=lambda k, _: rounds.append(k))
    assert outcomes[:3] == [STATUS.kOptimal, STATUS.kOptimal, STATUS.kTimeLimit]
    assert (report.stop_reason, report.rounds) == ("time-limit", 1)
    assert report.bound == report.history[0].bound > report.lp_bound
    assert report.cuts


def test_ctrl_c_stops_a_running_lp_and_leaves_no_thread(inside_simplex):
    signals, rounds = [signal.SIGINT], []

    def press_once_and_dawdle():
        if rounds:
            if signals:
                signal.raise_signal(signals.pop())
            time.sleep(0.5)

    outcomes = inside_simplex(press_once_and_dawdle)
    threads = threading.active_count()
    # A process that a script starts in the background inherits an ignored SIGINT.
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            strengthen(dense_problem(), ONE_FAMILY, progress=lambda k, _: rounds.append(k))
    finally:
        signal.signal(signal.SIGINT, previous)
    assert outcomes == [STATUS.kOptimal, STATUS.kInterrupt]
    assert threading.active_count() == threads

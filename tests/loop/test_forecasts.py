"""The time limit allows for the steps that cannot be broken off."""

from plants import plant

from pyomo_rowcuts import Options, strengthen
from pyomo_rowcuts.loop import cut_loop, forecasts
from pyomo_rowcuts.solvers import relaxation

AN_HOUR = Options(time_limit=3600)


def test_a_generous_limit_changes_nothing():
    problem = plant("capacity")
    assert strengthen(problem, AN_HOUR).cuts == strengthen(problem).cuts


def test_recognition_is_not_begun_if_it_would_pass_the_limit(monkeypatch):
    monkeypatch.setattr(relaxation, "LARGE_LP", 0)
    monkeypatch.setattr(forecasts, "_RECOGNITION_FACTOR", 1e12)
    report = strengthen(plant("capacity"), AN_HOUR)
    assert (report.stop_reason, report.cuts, report.structure) == ("time-limit", (), {})
    assert report.bound == report.lp_bound > 0
    assert strengthen(plant("capacity")).cuts


def test_the_rounds_leave_time_to_write_their_cuts(monkeypatch):
    problem = plant("capacity")
    first_round = strengthen(problem, Options(rounds=1))
    monkeypatch.setattr(cut_loop, "seconds_for_writing", lambda *_: 3600.0)
    report = strengthen(problem, AN_HOUR, warm_start=True)
    assert (report.stop_reason, report.cuts) == ("time-limit", first_round.cuts)
    assert report.warm_start.objective >= report.bound

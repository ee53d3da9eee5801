"""Which separators run in a round, with how much work, and under which names."""

from dataclasses import replace
from types import SimpleNamespace

import pytest
from plants import plant
from small_models.lot_sizing import Textbook
from workbench import Workbench

from pyomo_rowcuts import InputError, Options, register_separator, strengthen
from pyomo_rowcuts.families import registry
from pyomo_rowcuts.families.interface import Family, Stage
from pyomo_rowcuts.loop.schedule import Schedule


def family(name, stage, **fields):
    """Its separator finds nothing, and uses all the work that it is allowed."""

    def build(context, _):
        meter = context.meter
        return SimpleNamespace(name=name, separate=lambda: meter.add(int(meter.work_left())))

    return Family(name, build, lambda _: stage, **fields)


def schedule_of(*families, **settings):
    return Schedule(
        Workbench(Textbook((2,), 10).model, {}, effort=Options.effort, **settings).context, families
    )


def names(turns):
    return [turn.separator.name for turn in turns]


def rounds_of(schedule, count):
    """Run rounds in which only the first family pays, and list who ran in each."""
    seen = []
    for _ in range(count):
        schedule.begin_round()
        seen.append(names(due := schedule.due(False)))
        for turn in due:
            turn.separate()
        schedule.end_round({0})
    return seen


def test_stages_join_one_by_one_and_a_sequel_in_its_own():
    early = family("early", Stage.SPECIALIST, sequel=family("again", Stage.CLOSING))
    schedule = schedule_of(family("late", Stage.GENERAL), early, family("never", None), early)
    assert names(schedule.due(False)) == ["early"]
    assert names(schedule.advance()) == ["late"]
    assert [turn.families for turn in schedule.advance()] == [[1]]
    assert not schedule.advance()


@pytest.mark.parametrize("resting", [True, False])
def test_what_does_not_pay_rests_ever_longer(resting):
    families = family("paying", Stage.GENERAL), family("idle", Stage.GENERAL)
    seen = rounds_of(schedule := schedule_of(*families, resting=resting), 12)
    assert all("paying" in due for due in seen)
    early, late = (sum("idle" in due for due in part) for part in (seen[:6], seen[6:]))
    assert 0 < late < early < 6 if resting else early == late == 6
    schedule.begin_round()
    assert "idle" in names(schedule.due(True))


def test_a_family_waits_for_its_first_round():
    schedule = schedule_of(family("late", Stage.GENERAL, first_round=3))
    assert rounds_of(schedule, 4) == [[], [], ["late"], ["late"]]


def test_a_rationed_family_that_finds_nothing_gets_its_share_of_the_work():
    schedule = schedule_of(family("free", Stage.GENERAL), family("kept", Stage.GENERAL, ration=0.1))
    rounds_of(schedule, 10)
    schedule.begin_round()
    free, kept = schedule.due(True)
    assert kept.work == pytest.approx(0.1 * free.work, rel=0.01)


def test_a_user_keeps_a_name_that_a_later_release_gives_to_a_family(monkeypatch):
    monkeypatch.setattr(registry, "_CUSTOM", {})
    register_separator("changeover", lambda problem: lambda point: [])
    own, _ = registry.check_families(Options(families=["changeover", "cmir"]))
    assert not registry.is_built_in(own)
    assert all(map(registry.is_built_in, registry.check_families(Options())))
    with pytest.raises(InputError, match="built-in"):
        register_separator("cmir", lambda problem: lambda point: [])


@pytest.mark.parametrize("name", ["mine", "capacity"])
def test_a_separator_that_is_added_to_the_default_runs_under_any_name(monkeypatch, name):
    monkeypatch.setattr(registry, "_CUSTOM", {})
    points = []
    register_separator(name, lambda problem: lambda point: points.append(point) or [])
    options = Options(families=[*Options().families, name])
    assert sum(map(registry.is_built_in, registry.check_families(options))) == len(
        Options().families
    )
    strengthen(plant("capacity", items=3), options)
    assert points


def test_the_mean_point_saves_rounds_and_loses_no_bound(monkeypatch):
    problem, options = plant("capacity", items=6, periods=40, use=0.1), Options(stall_rounds=0)
    with_mean = strengthen(problem, options)
    plain = replace(registry.BUILT_IN["lot-sizing"], at_mean_point=False)
    monkeypatch.setitem(registry.BUILT_IN, plain.name, plain)
    without = strengthen(problem, options)
    assert with_mean.bound == pytest.approx(without.bound)
    assert with_mean.rounds < without.rounds

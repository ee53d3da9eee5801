"""Which separators run in a round, and under which names."""

import pytest
from plants import plant
from small_models.lot_sizing import Textbook
from workbench import Workbench

from pyomo_rowcuts import InputError, Options, register_separator, strengthen
from pyomo_rowcuts.families import registry
from pyomo_rowcuts.families.interface import Family, Stage
from pyomo_rowcuts.loop.schedule import Schedule


def schedule_of(stages, built=None, **settings):
    """Each family's separator is its name."""

    def family(name, stage):
        return Family(
            name,
            lambda *_: (built.append(name) if built is not None else 0) or name,
            lambda _: stage,
            gives_way=name.startswith("modest"),
        )

    context = Workbench(Textbook((2,), 10).model, {}, **settings).context
    return Schedule(context, [family(name, stage) for name, stage in stages.items()])


def test_stages_join_one_by_one_and_are_only_built_then():
    built = []
    schedule = schedule_of(
        {"late": Stage.LAST_RESORT, "early": Stage.SPECIALIST, "no": None}, built
    )
    assert schedule.due(False) == built == ["early"]
    assert schedule.advance()
    assert schedule.due(False) == ["late"]
    assert not schedule.advance()


def test_specialists_run_together_unless_one_gives_way():
    stages = dict.fromkeys(["modest first", "a", "modest later"], Stage.SPECIALIST)
    schedule = schedule_of(stages | {"b": Stage.GENERAL})
    assert schedule.due(False) == ["modest first", "a"]
    assert schedule.advance()
    assert schedule.due(False) == ["modest later", "b"]


@pytest.mark.parametrize(("resting", "runs"), [(True, [0, 1, 3, 7]), (False, list(range(9)))])
def test_what_does_not_pay_rests_ever_longer(resting, runs):
    schedule = schedule_of({"paying": Stage.GENERAL, "idle": Stage.GENERAL}, resting=resting)
    seen = []
    for _ in range(9):
        seen.append(schedule.due(False))
        schedule.end_round({0})
    assert all("paying" in due for due in seen)
    assert [number for number, due in enumerate(seen) if "idle" in due] == runs
    assert "idle" in schedule.due(True)


def test_a_user_keeps_a_name_that_a_later_release_gives_to_a_family(monkeypatch):
    later = Family("changeover", lambda *_: None)
    monkeypatch.setattr(registry, "_CUSTOM", {})
    monkeypatch.setitem(registry.BUILT_IN, later.name, later)
    monkeypatch.setitem(registry.PRESETS, "later", {"families": ("changeover", "gomory")})
    register_separator("changeover", lambda problem: lambda point: [])
    own, _ = registry.check_families(Options(families=["changeover", "cmir"]))
    assert not registry.is_built_in(own)
    assert registry.check_families(Options.preset("later"))[0] is later
    with pytest.raises(InputError, match="built-in"):
        register_separator("cmir", lambda problem: lambda point: [])


def test_the_mean_point_saves_rounds_and_loses_no_bound(monkeypatch):
    problem, options = plant("capacity", items=6, periods=40, use=0.1), Options(stall_rounds=0)
    with_mean = strengthen(problem, options)
    monkeypatch.setattr(Schedule, "wants_mean_point", lambda *_: False)
    without = strengthen(problem, options)
    assert with_mean.bound == pytest.approx(without.bound)
    assert with_mean.rounds < without.rounds

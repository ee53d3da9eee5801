"""Random models, written in random styles by code that shares nothing with the product."""

from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from model_files import INF, meaning, only_adds_lines, read

from pyomo_rowcuts import Cut

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=150)

NAMES = ["x", "y2", "E1", "e", "flow(a,1)", "_z.b", "inflow", "RHS", "a_rather_long_name#7"]
NUMBERS = st.one_of(
    st.integers(-99, 99).map(float), st.floats(-1e12, 1e12, allow_subnormal=False)
).filter(bool)


@st.composite
def limits(draw):
    # Eighths, so that MPS holds the width of a range exactly.
    low, high = sorted(draw(st.integers(-80, 80)) / 8 for _ in range(2))
    return draw(st.sampled_from([(low, high), (low, low), (low, INF), (-INF, high)]))


@st.composite
def models(draw):
    names = draw(st.lists(st.sampled_from(NAMES), min_size=1, unique=True))
    terms = st.dictionaries(st.sampled_from(names), NUMBERS)
    domains = st.one_of(limits(), st.sampled_from([(0.0, INF), (-INF, INF)]))
    return SimpleNamespace(
        rows=[(low, draw(terms), high) for low, high in draw(st.lists(limits(), max_size=5))],
        columns={name: (*draw(domains), draw(st.booleans())) for name in names},
        cost=draw(terms),
        offset=draw(st.one_of(st.just(0.0), NUMBERS)),
        maximize=draw(st.booleans()),
    )


def lp_text(model, random):
    def gap():
        return random.choice(["", " ", "\t ", "\n ", " \\ a <= comment\n"])

    def terms(values):
        return "".join(
            f"{gap()}{'-' if value < 0 else '+'}{gap()}{abs(value)!r} {name}"
            for name, value in values.items()
        )

    lines = [random.choice(["max", "MAXIMIZE"] if model.maximize else ["min", "Minimize"])]
    lines += [f" obj:{terms(dict.fromkeys(model.columns, 0.0) | model.cost)} {model.offset:+}"]
    lines += [random.choice(["st", "Subject To"])]
    for number, (low, values, high) in enumerate(model.rows):
        label, body = (
            random.choice(["", f"r{number}:"]),
            terms(values or {next(iter(model.columns)): 0}),
        )
        if low == high or -low == INF:
            lines += [f" {label}{body}{gap()}{'=' if low == high else '<='}{gap()}{high}"]
        elif high == INF:
            lines += [f" {label}{body}{gap()}>={gap()}{low}"]
        else:
            lines += [f" {label}{low}<={body}{gap()}<={gap()}{high}"]
    lines += ["Bounds"]
    lines += [f" {low} <={gap()}{name} <= {high}" for name, (low, high, _) in model.columns.items()]
    lines += ["Generals", *(name for name, domain in model.columns.items() if domain[2]), "End"]
    return "\n".join(lines)


def mps_text(model, random):
    rows, sides, ranges, columns, bounds = [], [f"b obj {-model.offset}"], [], [], []
    for number, (low, _, high) in enumerate(model.rows):
        kind = "L" if low == -INF else "G" if high == INF else random.choice("LGE")
        rows.append(f"{kind} r{number}")
        sides.append(f"b r{number} {high if kind == 'L' else low}")
        if high - low < INF:
            ranges.append(f"g r{number} {high - low}")
    for name, (low, high, integer) in model.columns.items():
        columns.append(f"m 'MARKER' {'INTORG' if integer else 'INTEND'!r}")
        columns.append(f"{name} obj {model.cost.get(name, 0)}")
        columns += [
            f"{name} r{k} {row[1][name]}" for k, row in enumerate(model.rows) if name in row[1]
        ]
        bounds += [f"LO b {name} {low}", f"UP b {name} {high}"]
    sections = {"OBJSENSE": ["MAX" if model.maximize else "MIN"], "ROWS": ["N obj", *rows]}
    sections |= {"COLUMNS": columns, "RHS": sides, "RANGES": ranges, "BOUNDS": bounds, "ENDATA": []}
    blank = random.choice([" ", "\t", " " * 20])
    return "".join(
        header + "\n" + "".join(f" {line}\n".replace(" ", blank) for line in lines)
        for header, lines in sections.items()
    )


@pytest.mark.sweep
@seeded
@given(models(), st.sampled_from([lp_text, mps_text]), st.randoms(), st.data())
def test_a_model_and_its_cuts_come_back_to_the_last_bit(model, writer, random, data):
    text = writer(model, random)
    assert meaning(text) == model

    names = list(model.columns)
    terms = st.dictionaries(st.sampled_from(range(len(names))), NUMBERS, min_size=1)
    drawn = data.draw(st.lists(st.tuples(terms, NUMBERS), max_size=3))
    cuts = [Cut("cmir", tuple(cut), tuple(cut.values()), side) for cut, side in drawn]
    result = read(text).render(cuts, Path("out"))
    assert only_adds_lines(text.encode(), result)
    added = [(side, {names[j]: a for j, a in cut.items()}, INF) for cut, side in drawn]
    assert vars(meaning(result)) == vars(model) | {"rows": model.rows + added}


@pytest.mark.sweep
@seeded
@given(models(), st.randoms())
def test_conversion_keeps_the_model(model, random):
    model.offset, model.maximize = 0.0, False
    as_mps = read(lp_text(model, random)).render([], Path("out.mps"))
    assert meaning(as_mps) == model

    rows = []
    for low, terms, high in model.rows:
        is_range = 0 < high - low < INF
        rows += [(low, terms, INF), (-INF, terms, high)] if is_range else [(low, terms, high)]
    as_lp = read(as_mps).render([], Path("out.lp"))
    assert vars(meaning(as_lp)) == vars(model) | {"rows": rows}


@seeded
@given(NUMBERS, NUMBERS)
def test_a_range_never_narrows_in_mps(one, other):
    low, high = sorted([one, other])
    text = f"min\n x\nst\n {low} <= x <= {high}\nend"
    new_low, _, new_high = meaning(read(text).render([], Path("out.mps"))).rows[0]
    slack = 1e-15 * max(abs(low), abs(high))
    assert low - slack <= new_low <= low
    assert high <= new_high <= high + slack

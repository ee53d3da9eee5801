"""Any value that the option table allows must run."""

from math import inf

import pytest
from cut_audit import FAMILIES, audit
from small_models.cases import case

from pyomo_rowcuts import Options
from pyomo_rowcuts.options import OPTION_TABLE

# The options that leave no cut of three terms at their lower (False) or upper (True) end.
WITHOUT_CUTS = {
    *((name, False) for name in ("rounds", "time_limit", "effort", "max_cut_length")),
    ("min_depth", True),
}


def extremes():
    for name, spec in OPTION_TABLE.items():
        if type(spec.default) in (int, float):
            largest = 1e30 if spec.high == inf and type(spec.default) is int else spec.high
            yield from ((name, value) for value in (spec.low, largest))


@pytest.mark.parametrize(("name", "value"), list(extremes()))
def test_the_ends_of_each_range_give_valid_cuts_or_none(name, value):
    options = Options.preset("thesis", **{"families": FAMILIES, "rounds": 2, name: value})
    found = audit(case("lot_sizing", 0), options)
    assert bool(found) == ((name, value > OPTION_TABLE[name].low) not in WITHOUT_CUTS)

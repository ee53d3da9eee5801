"""The manual keeps up with the option table and the registry."""

import runpy
from itertools import product
from pathlib import Path

import pytest
from cut_audit import FAMILIES, audit
from exact_models import assert_true_run
from small_models.cases import case

from pyomo_rowcuts import Options
from pyomo_rowcuts.families import registry

DOCS = Path(__file__).resolve().parent.parent / "docs"


def test_the_page_on_options_is_current():
    script = runpy.run_path(str(DOCS / "write_option_tables.py"))
    is_current = script["PAGE"].read_text(encoding="utf-8") == script["current_page"]()
    assert is_current, "docs/options.md is out of date; run: python docs/write_option_tables.py"


@pytest.mark.parametrize("family", FAMILIES)
def test_the_page_on_families_lists_each_one(family):
    is_listed = f"[`{family}`](#" in (DOCS / "families.md").read_text(encoding="utf-8")
    assert is_listed, f"describe {family} in docs/families.md, and link it from the table there"


def test_the_family_that_the_architecture_page_adds_passes_both_oracles(monkeypatch):
    page = (DOCS / "architecture.md").read_text(encoding="utf-8")
    names = {}
    exec(page.split("## Adding a family")[1].split("```")[1].removeprefix("python"), names)
    family = names["FAMILY"]
    monkeypatch.setitem(registry.BUILT_IN, family.name, family)
    options = Options.preset("thesis", families=[family.name])
    found = 0
    for kind, seed in product(["integer_rows", "mixed_rows", "flow_node"], range(25)):
        found += audit(case(kind, seed), options)[family.name]
        found += len(assert_true_run(kind, seed, 0, options))
    assert found >= 5

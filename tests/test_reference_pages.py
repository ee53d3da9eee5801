"""The manual keeps up with the option table and the registry."""

import runpy
from pathlib import Path

import pytest
from cut_audit import FAMILIES

DOCS = Path(__file__).resolve().parent.parent / "docs"


def test_the_page_on_options_is_current():
    script = runpy.run_path(str(DOCS / "write_option_tables.py"))
    is_current = script["PAGE"].read_text(encoding="utf-8") == script["current_page"]()
    assert is_current, "docs/options.md is out of date; run: python docs/write_option_tables.py"


@pytest.mark.parametrize("family", FAMILIES)
def test_the_page_on_families_lists_each_one(family):
    is_listed = f"[`{family}`](#" in (DOCS / "families.md").read_text(encoding="utf-8")
    assert is_listed, f"describe {family} in docs/families.md, and link it from the table there"

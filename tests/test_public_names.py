"""The public names load, cover what the functions return, and are all in the manual."""

import re
from pathlib import Path
from typing import get_args, get_type_hints

import pytest

import pyomo_rowcuts

PAGE = Path(__file__).resolve().parent.parent / "docs" / "api.md"


def own_classes(hint):
    """The classes of this package in a type such as `tuple[Cut, ...]`."""
    if parts := get_args(hint):
        return set().union(*map(own_classes, parts))
    return {hint} if getattr(hint, "__module__", "").startswith("pyomo_rowcuts") else set()


@pytest.mark.parametrize("name", pyomo_rowcuts.__all__)
def test_each_name_loads_and_has_a_docstring(name):
    public = getattr(pyomo_rowcuts, name)
    assert public.__name__ == name
    assert not public.__doc__.startswith(f"{name}(")  # what a dataclass gets if it has none


@pytest.mark.parametrize("function", ["solve", "strengthen", "inspect", "verify"])
def test_each_result_and_its_parts_can_be_imported(function):
    waiting = [get_type_hints(getattr(pyomo_rowcuts, function))["return"]]
    for result in waiting:
        assert getattr(pyomo_rowcuts, result.__name__) is result
        for hint in get_type_hints(result).values():
            waiting += own_classes(hint) - set(waiting)


@pytest.mark.parametrize("pattern", [r"^\| `(\w+)` \|", r"^::: pyomo_rowcuts\.(\w+)$"])
def test_the_manual_lists_and_describes_exactly_the_public_names(pattern):
    listed = re.findall(pattern, PAGE.read_text(encoding="utf-8"), re.MULTILINE)
    assert sorted(listed) == sorted(pyomo_rowcuts.__all__)

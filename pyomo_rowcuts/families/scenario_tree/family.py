"""The record of the family `scenario-tree`."""

from typing import Any

from pyomo_rowcuts.families.interface import Family, Stage
from pyomo_rowcuts.families.scenario_tree.separator import TreeSeparator
from pyomo_rowcuts.recognition.analysis import Structure


def _stage(structure: Structure) -> Stage | None:
    return Stage.SPECIALIST if structure.scenario_trees else None


def _describe(structure: Structure) -> dict[str, Any]:
    if not (trees := structure.scenario_trees):
        return {}
    return {"scenario_trees": {"trees": len(trees), "nodes": sum(map(len, trees))}}


SCENARIO_TREE = Family("scenario-tree", TreeSeparator, _stage, _describe)

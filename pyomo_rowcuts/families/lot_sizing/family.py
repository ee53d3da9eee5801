"""The record of the family `lot-sizing`."""

from typing import Any

from pyomo_rowcuts.families.interface import Family, Stage
from pyomo_rowcuts.families.lot_sizing.separator import LotSizing
from pyomo_rowcuts.recognition.analysis import Structure
from pyomo_rowcuts.recognition.lot_sizing.items import SWITCHED_STOCK


def _stage(structure: Structure) -> Stage | None:
    """Lead on models with items. Stock with a switch is an arc, which windows do not use as one."""
    chains = structure.chains
    if not any(chain.gives_cuts for chain in chains.all):
        return None
    leads = chains.items and not any(SWITCHED_STOCK in item.features for item in chains.items)
    return Stage.SPECIALIST if leads else Stage.GENERAL


def _describe(structure: Structure) -> dict[str, Any]:
    if not (items := structure.chains.items):
        return {}
    facts = {
        "items": len(items),
        "periods": max(len(item.periods) for item in items),
        "levels": max(item.level + 1 for item in items),
        "features": sorted({feature for item in items for feature in item.features}),
    }
    return {"lot_sizing": facts}


def _integers(structure: Structure) -> dict[str, list[int]]:
    chains = structure.chains.all if structure.chains.items else []
    periods = (period for chain in chains for period in chain.periods)
    switches = (switch for period in periods for flow in period.flows for switch in flow.switches)
    return {"set-ups of items": [column for switch in switches for column in switch.controls]}


LOT_SIZING = Family("lot-sizing", LotSizing, _stage, _describe, _integers, at_mean_point=True)

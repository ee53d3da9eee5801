"""The record of the family `capacity`."""

from pyomo_rowcuts.families.capacity.separator import SharedCapacities
from pyomo_rowcuts.families.interface import Family, Stage
from pyomo_rowcuts.families.lot_sizing.family import LOT_SIZING
from pyomo_rowcuts.recognition.analysis import Structure


def _stage(structure: Structure) -> Stage | None:
    """Run beside the (l,S) inequalities, which each capacity cut makes room for again."""
    return LOT_SIZING.stage(structure) if len(structure.chains.all) > 1 else None


# In the first rounds the (l,S) inequalities move the point too far for a capacity cut to last. Most
# searches fail, so they are rationed.
CAPACITY = Family("capacity", SharedCapacities, _stage, first_round=4, ration=0.05)

"""Models that only look like those that the families know."""

from small_models.changes import damage
from small_models.networks import network
from small_models.plans import lot_sizing, multi_level
from small_models.supply import scenario_tree, storage, suppliers, warehouse, whole_lots


def near_miss(rng):
    model = rng.choice([lot_sizing, lot_sizing, multi_level, network])(rng)
    for _ in range(rng.randint(1, 3)):
        damage(model, rng)
    return model


def supply_near_miss(rng):
    model = rng.choice([warehouse, warehouse, suppliers, scenario_tree, storage, whole_lots])(rng)
    for _ in range(rng.randint(1, 3)):
        damage(model, rng)
    return model

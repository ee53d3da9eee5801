"""A separator of your own: odd-cycle inequalities for choosing sites that must not be neighbours.

Of the sites on a cycle of 2k + 1 neighbours, at most k can be chosen.
"""

import pyomo.environ as pyo

import pyomo_rowcuts

CYCLE_LENGTH = 5
SITES = range(13)
NEIGHBOURS = [(a, (a + step) % len(SITES)) for a in SITES for step in (1, 5)]

model = pyo.ConcreteModel("masts")
model.pairs = pyo.Set(initialize=NEIGHBOURS)
model.chosen = pyo.Var(SITES, within=pyo.Binary)
model.apart = pyo.Constraint(model.pairs, rule=lambda m, a, b: m.chosen[a] + m.chosen[b] <= 1)
model.reach = pyo.Objective(expr=sum(model.chosen.values()), sense=pyo.maximize)


def odd_cycles(problem):
    """Called once in each run. The function that it returns is called in each round."""
    m = problem.model
    adjacent = {site: set() for site in SITES}
    for a, b in m.pairs:
        adjacent[a].add(b)
        adjacent[b].add(a)
    paths = [[site] for site in SITES]
    for _ in range(CYCLE_LENGTH - 1):
        paths = [[*path, b] for path in paths for b in adjacent[path[-1]] if b not in path]
    cycles = {tuple(sorted(path)) for path in paths if path[0] in adjacent[path[-1]]}

    def separate(point):
        for cycle in sorted(cycles):
            count = sum(m.chosen[site] for site in cycle)
            if point[count] > len(cycle) // 2 + 1e-6:
                yield count <= len(cycle) // 2

    return separate


pyomo_rowcuts.register_separator("odd-cycle", odd_cycles)

if __name__ == "__main__":
    print(pyo.TransformationFactory("rowcuts").apply_to(model, families=["odd-cycle"]))

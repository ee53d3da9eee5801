"""Paths through a graph whose edges come in the order of merit."""

from collections import defaultdict
from collections.abc import Iterable


def join_into_paths(edges: Iterable[tuple[int, int]]) -> list[list[int]]:
    """Take each edge that neither forks a path nor closes one. A path starts at its lower end."""
    adjacent: dict[int, list[int]] = defaultdict(list)
    far_end: dict[int, int] = {}
    for one, two in edges:
        left, right = far_end.get(one, one), far_end.get(two, two)
        if len(adjacent[one]) < 2 and len(adjacent[two]) < 2 and left != two:
            adjacent[one].append(two)
            adjacent[two].append(one)
            far_end[left], far_end[right] = right, left
    paths = []
    for first in sorted(adjacent):
        if len(adjacent[first]) == 1 and first < far_end[first]:
            path = [first, adjacent[first][0]]
            while onward := [node for node in adjacent[path[-1]] if node != path[-2]]:
                path += onward
            paths.append(path)
    return paths

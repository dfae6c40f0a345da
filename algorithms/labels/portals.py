"""Choosing, for every node of a cell, a few portals on a shortest path through the cell.

After Thorup, Compact Oracles for Reachability and Approximate Distances in Planar Digraphs.
By way of its portals a node reaches any point of the path with an error of at most epsilon
times its distance to the path. Half of that is spent on finding portals, and half on thinning.
"""

from typing import NamedTuple

import numpy as np

from priometric.algorithms.arrays import Flags, Floats, Ints
from priometric.algorithms.kernels.dijkstra import (
    CLOSED,
    Arcs,
    Search,
    search_from,
    search_from_set,
    set_ceiling,
)
from priometric.algorithms.kernels.jit import inner, kernel

ROUNDING = 1 - 2e-10  # or a node on the path would take another portal for a gain that is none


class Scratch(NamedTuple):
    """By node. The search is closed everywhere between calls."""

    search: Search
    to_path: Floats
    step: Ints  # a path node's place on the path, and -1 for all others
    nearest_step: Ints
    kept_distance: Floats
    kept_position: Floats


@kernel
def distances_within(arcs: Arcs, search: Search, nodes: Ints, source: int) -> Floats:
    """The distance from a source to each of some nodes, in the graph that they induce."""
    set_ceiling(search, nodes, np.inf)
    search_from(arcs, search, source, np.inf)
    return _read_and_close(search, nodes)


@kernel
def _read_and_close(search: Search, nodes: Ints) -> Floats:
    distances = np.empty(len(nodes))
    for index, node in enumerate(nodes):
        distances[index], search.distance[node] = search.distance[node], CLOSED
    return distances


@kernel
def choose_portals(
    arcs: Arcs, cell: Ints, path: Ints, position: Floats, epsilon: float, scratch: Scratch
) -> tuple[list[Ints], list[Floats]]:
    """For each step of the path, the nodes that take it as a portal, and their distances."""
    set_ceiling(scratch.search, cell, np.inf)
    cell = scratch.search.settled[: search_from_set(arcs, scratch.search, path)].copy()
    for node in cell:
        scratch.to_path[node] = scratch.search.distance[node]
    for step, node in enumerate(path):
        scratch.step[node] = step
    nodes, distances = _connect(arcs, cell, path, position, epsilon / 2, scratch)
    for node in path:
        scratch.step[node] = -1
    _thin(cell, nodes, distances, position, epsilon / 2, scratch)
    return nodes, distances


@kernel
def _connect(
    arcs: Arcs, cell: Ints, path: Ints, position: Floats, epsilon: float, scratch: Scratch
) -> tuple[list[Ints], list[Floats]]:
    """Search from the middle of ever shorter stretches, among the nodes that their ends serve badly."""
    last, search = len(path) - 1, scratch.search
    nodes = [cell for _ in range(len(path))]
    distances = [distances_within(arcs, search, cell, path[0])] * len(path)
    if last > 0:
        distances[last] = distances_within(arcs, search, cell, path[last])
    stretches = [(0, last, cell, distances[0], distances[last])]
    while stretches:
        low, high, members, to_low, to_high = stretches.pop()
        if high - low < 2:
            continue
        length, middle = position[high] - position[low], (low + high) // 2
        unserved = np.empty(len(members), np.bool_)
        for index, node in enumerate(members):
            unserved[index] = low <= scratch.step[node] <= high or _is_unserved(
                to_low[index], to_high[index], length, scratch.to_path[node], epsilon
            )
        members = members[unserved]
        to_middle = distances_within(arcs, search, members, path[middle])
        nodes[middle], distances[middle] = members, to_middle
        stretches.append((low, middle, members, to_low[unserved], to_middle))
        stretches.append((middle, high, members, to_middle, to_high[unserved]))
    return nodes, distances


@inner
def _is_unserved(
    to_low: float, to_high: float, length: float, to_path: float, epsilon: float
) -> bool:
    """Whether going by a stretch's ends may miss a point inside it by more than is allowed."""
    if to_low == np.inf or to_high == np.inf:
        return False  # its way to the stretch leads through a node that is served
    worst = min(max((to_high + length - to_low) / 2, 0.0), length)  # where both ends are as good
    by_ends = min(to_low + worst, to_high + (length - worst))
    at_least = max(to_low - worst, to_high - (length - worst), to_path)
    rounding = 1e-12 * (to_low + to_high + length)  # a heavy edge must not hide a light detour
    return by_ends - at_least + rounding > epsilon * to_path


@kernel
def _thin(
    cell: Ints,
    nodes: list[Ints],
    distances: list[Floats],
    position: Floats,
    epsilon: float,
    scratch: Scratch,
) -> None:
    """Keep each node's nearest portal, then outwards only those that the last kept one cannot replace."""
    for node in cell:
        scratch.kept_distance[node] = np.inf
    for step in range(len(nodes)):
        for index, node in enumerate(nodes[step]):
            if distances[step][index] < scratch.kept_distance[node]:
                scratch.kept_distance[node], scratch.nearest_step[node] = (
                    distances[step][index],
                    step,
                )
    kept = [np.zeros(len(each), np.bool_) for each in nodes]
    for way in (1, -1):
        for step in np.arange(len(nodes))[::way]:
            _keep_needed(
                nodes[step],
                distances[step],
                step,
                position[step],
                way,
                epsilon,
                scratch,
                kept[step],
            )
    for step in range(len(nodes)):
        nodes[step], distances[step] = nodes[step][kept[step]], distances[step][kept[step]]


@inner
def _keep_needed(
    nodes: Ints,
    distances: Floats,
    step: int,
    position: float,
    way: int,
    epsilon: float,
    scratch: Scratch,
    kept: Flags,
) -> None:
    for index, node in enumerate(nodes):
        beyond = way * (step - scratch.nearest_step[node])
        by_last = scratch.kept_distance[node] + abs(position - scratch.kept_position[node])
        is_better = distances[index] + epsilon * scratch.to_path[node] < by_last * ROUNDING
        if beyond == 0 or (beyond > 0 and is_better):
            kept[index] = True
            scratch.kept_distance[node], scratch.kept_position[node] = distances[index], position

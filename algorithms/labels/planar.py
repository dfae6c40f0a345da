"""`planar-labels`: Elkin, Filtser and Neiman's Theorem 11, on Thorup's portals.

Stretch 1 + epsilon always holds, on any graph. A label has O(1 / epsilon) portals on each path
above its node, and the best ranks are cut out first, so they lie under O(log j) halvings.
"""

import math
from typing import NamedTuple

import numpy as np

from priometric.algorithms.arrays import NO_NODE, Flags, Floats, Ints, starts_of
from priometric.algorithms.errors import TooLargeError
from priometric.algorithms.kernels.cells import connected_cells
from priometric.algorithms.kernels.dijkstra import (
    CLOSED,
    Arcs,
    arc_between,
    new_search,
    set_ceiling,
)
from priometric.algorithms.kernels.jit import kernel
from priometric.algorithms.kernels.rows import at_least, transpose
from priometric.algorithms.labels import exact
from priometric.algorithms.labels.centrality import has_hubs
from priometric.algorithms.labels.path_separators import bisect, frontier, path_along
from priometric.algorithms.labels.portal_labels import PortalLabels, Portals
from priometric.algorithms.labels.portals import Scratch, choose_portals
from priometric.algorithms.problem import Problem
from priometric.algorithms.ranks import block_numbers, doubly_exponential_blocks
from priometric.algorithms.structure import Forecast, Outcome

PEAK_BYTES_PER_ENTRY = 40
MOST_PATHS_PER_HALVING = 400  # past this the graph is nothing like planar, and time is quadratic
OWN_SEPARATOR_BLOCKS = 3  # the best 16 nodes are cheaper as paths of one node each
PRECISE_SPAN = 1e6  # positions further than this many edge lengths along a path lose the edge


class _Laid(NamedTuple):
    """By portal number."""

    path: Ints
    position: Floats
    users: Ints  # how many nodes list it


def build(problem: Problem, epsilon: float) -> Outcome:
    n = problem.n
    block = block_numbers(doubly_exponential_blocks(n), problem.rank)
    laid = _Laid(np.zeros(n, np.int32), np.zeros(n), np.zeros(n, np.int32))
    span = PRECISE_SPAN if problem.graph.rounding else math.inf
    most_entries = min(problem.memory_limit / PEAK_BYTES_PER_ENTRY, 2.0**62)
    problem.progress("laying separator paths", 0.0)
    nodes, distances, most_paths = _dissect(
        problem.graph.arcs, block, epsilon, span, (MOST_PATHS_PER_HALVING, most_entries), laid
    )
    if most_paths > MOST_PATHS_PER_HALVING or len(nodes) > most_entries:
        raise TooLargeError(
            f"the graph is too far from planar, or too large for the memory: {len(nodes):,} "
            f"entries so far, and {most_paths} paths to halve one cell (the limit is "
            f"{MOST_PATHS_PER_HALVING}); build `auto` instead"
        )
    numbers = np.arange(n, dtype=np.int32)
    first, hubs, distances = transpose(
        starts_of(laid.users)[:-1], laid.users, numbers, nodes, distances, n
    )
    return Outcome(
        PortalLabels(Portals(first, hubs, distances, laid.path[hubs], laid.position[hubs])),
        np.full(n, 1 + epsilon),
        f"Every pair has stretch at most {1 + epsilon:g}. The label of rank j has at most "
        f"{portals_per_path(epsilon)} portals on each path above it, under O(log j) halvings "
        f"that took at most {most_paths} paths each.",
        details={"paths": int(laid.path[-1]) + 1, "most_paths_per_halving": most_paths},
    )


def portals_per_path(epsilon: float) -> int:
    """Each portal on either side of the nearest gains epsilon / 2 of at most (2 + epsilon)."""
    return 1 + 2 * math.floor(2 * (2 + epsilon) / epsilon)


def forecast(problem: Problem, epsilon: float) -> Forecast:
    halvings = math.log2(problem.n + 1)
    # Portals are about as many as exact hubs, until paths grow long enough to be thinned.
    each = 8 + 1.3 * exact.forecast(problem).entries / problem.n
    if not has_hubs(problem.graph):
        each = min(each, 16 + halvings**2 * (0.15 + 0.08 / math.sqrt(epsilon)))
    return Forecast(each * problem.n, PEAK_BYTES_PER_ENTRY * each * problem.n, 10 * each, 0.0)


@kernel
def _dissect(
    arcs: Arcs, block: Ints, epsilon: float, span: float, limits: tuple[int, float], laid: _Laid
) -> tuple[Ints, Floats, int]:
    """Lay paths until no node is left. Returns each portal's users and their distances, in turn.

    It stops early past `limits`: the paths for one halving, and the entries in all.
    """
    n = len(block)
    search = new_search(arcs)
    search.distance[:] = CLOSED
    unset = np.full(n, NO_NODE, np.int32)
    scratch = Scratch(search, np.zeros(n), unset.copy(), unset.copy(), np.zeros(n), np.zeros(n))
    side, removed, pending = np.zeros(n, np.bool_), np.zeros(n, np.bool_), np.zeros(n, np.bool_)
    users, distances = np.empty(n, np.int32), np.empty(n)
    entries = portals = paths = most_paths = 0
    # With each group of nodes: the block and weight being halved, and the paths spent on that.
    groups: list[tuple[Ints, int, int, int]] = [(np.arange(n).astype(np.int32), -1, 0, 0)]
    while groups and most_paths <= limits[0] and entries <= limits[1]:
        nodes, halving, weight, spent = groups.pop()
        grouped, first = connected_cells(arcs, nodes, pending)
        for index in range(len(first) - 1):
            cell = grouped[first[index] : first[index + 1]]
            path, state = _next_path(
                arcs, scratch, cell, block, side, removed, halving, weight, spent
            )
            spent_here = state[2] - 1
            while len(path) > 0:
                spent_here += 1
                most_paths = max(most_paths, spent_here)
                position = _precise_positions(arcs, path, span)
                piece, path = path[: len(position)], path[len(position) :]
                found, lengths = choose_portals(arcs, cell, piece, position, epsilon, scratch)
                for step, node in enumerate(piece):
                    stop = entries + len(found[step])
                    users, distances = at_least(users, stop), at_least(distances, stop)
                    for offset in range(stop - entries):
                        users[entries + offset] = found[step][offset]
                        distances[entries + offset] = lengths[step][offset]
                    laid.path[portals], laid.position[portals] = paths, position[step]
                    laid.users[portals], removed[node] = stop - entries, True
                    entries, portals = stop, portals + 1
                set_ceiling(search, cell, CLOSED)
                cell, paths = cell[~removed[cell]], paths + 1
            groups.append((cell, state[0], state[1], spent_here))
    return users[:entries], distances[:entries], most_paths


@kernel
def _next_path(
    arcs: Arcs,
    scratch: Scratch,
    cell: Ints,
    block: Ints,
    side: Flags,
    removed: Flags,
    halving: int,
    weight: int,
    spent: int,
) -> tuple[Ints, tuple[int, int, int]]:
    """Go on with the halving under way while the cell keeps most of its weight, or start anew."""
    best_block = int(block[cell].min())
    weighted = block[cell] == best_block
    left = weighted.sum()
    if left <= 2 or best_block < OWN_SEPARATOR_BLOCKS:
        return cell[weighted][:1], (-1, 0, 1)
    if best_block != halving or 3 * left <= 2 * weight:
        bisect(arcs, scratch.search, cell, weighted, side)
        weight, spent = left, 0
    line = frontier(arcs, cell, side, removed)
    return path_along(arcs, scratch.search, cell, line, scratch.step), (
        best_block,
        weight,
        spent + 1,
    )


@kernel
def _precise_positions(arcs: Arcs, path: Ints, span: float) -> Floats:
    """Positions along a path, for as far as their differences still give each edge's weight."""
    position = np.zeros(len(path))
    for step in range(1, len(path)):
        weight = arcs.weight[arc_between(arcs, path[step - 1], path[step])]
        if weight > 0 and position[step - 1] > span * weight:
            return position[:step]
        position[step] = position[step - 1] + weight
    return position

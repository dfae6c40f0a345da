"""Splitting a set of nodes into the connected cells that are left when some are removed."""

import numpy as np

from priometric.algorithms.arrays import NO_NODE, Flags, Ints
from priometric.algorithms.kernels.dijkstra import Arcs
from priometric.algorithms.kernels.jit import kernel


@kernel
def connected_cells(arcs: Arcs, nodes: Ints, pending: Flags) -> tuple[Ints, Ints]:
    """The nodes grouped by component of the graph that they induce, and where each group starts.

    `pending` is scratch, all false before and after.
    """
    for node in nodes:
        pending[node] = True
    grouped, first = np.empty(len(nodes), np.int32), np.zeros(len(nodes) + 1, np.int32)
    count = cells = 0
    for root in nodes:
        if not pending[root]:
            continue
        pending[root], grouped[count] = False, root
        scanned, count = count, count + 1
        while scanned < count:
            node = grouped[scanned]
            scanned += 1
            for other in arcs.head[arcs.first[node] : arcs.first[node + 1]]:
                if pending[other]:
                    pending[other], grouped[count] = False, other
                    count += 1
        cells += 1
        first[cells] = count
    return grouped, first[: cells + 1]


@kernel
def induced(arcs: Arcs, nodes: Ints, place: Ints) -> tuple[Ints, Ints]:
    """The adjacency among some nodes, by their place in `nodes`. `place` is scratch, all NO_NODE."""
    most = 0
    for index, node in enumerate(nodes):
        place[node] = index
        most += arcs.first[node + 1] - arcs.first[node]
    first, head, count = np.zeros(len(nodes) + 1, np.int64), np.empty(most, np.int64), 0
    for index, node in enumerate(nodes):
        for other in arcs.head[arcs.first[node] : arcs.first[node + 1]]:
            if place[other] != NO_NODE:
                head[count] = place[other]
                count += 1
        first[index + 1] = count
    for node in nodes:
        place[node] = NO_NODE
    return first, head[:count]

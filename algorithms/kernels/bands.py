"""Distances alone, without the heap: scan every waiting node within a band of the nearest one.

A node may be scanned early and then again, but the scans have no branch to mispredict. The
distances are Dijkstra's to the last bit, as both stop only when no arc can lower one. Where the
weights suit no band, the heap finishes the search, so the worst case is the heap's too.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from priometric.algorithms.arrays import Floats, Ints
from priometric.algorithms.kernels.dijkstra import Arcs, Search, new_search, settle
from priometric.algorithms.kernels.heap import push
from priometric.algorithms.kernels.jit import inner, prefetch, wide
from priometric.algorithms.kernels.threads import for_slices

BAND = 4.0  # in typical weights, over the arcs that a node has
PATIENCE = 12  # steps for each node and arc reached, before the heap takes over
AHEAD = 12  # nodes; a whole band's arcs would leave the cache before their turn
WAITING, REACHED = 1, 2


class Bands(NamedTuple):
    search: Search  # `settled` takes the nodes reached, in no order, and `parent` means nothing
    width: float
    state: Ints  # by node, and 0 between searches
    waiting: Ints
    near: Ints

    def lowering(self, distance: Floats) -> "Bands":
        """The same scratch, working on these distances."""
        return self._replace(search=self.search._replace(distance=distance))


def new_bands(arcs: Arcs) -> Bands:
    n, some = len(arcs.first) - 1, arcs.weight[:: 1 + len(arcs.weight) // 1000]
    typical = float(np.median(some[some > 0])) if some.any() else 1.0
    width = BAND * typical * n / max(n, len(arcs.head))
    waiting, near = np.empty((2, n + 1), np.uint32)
    # Lists are written one past their end, and kept by moving the end.
    search = new_search(arcs)._replace(settled=np.empty(n + 1, np.int32))
    return Bands(search, width, np.zeros(n, np.uint8), waiting, near)


@inner
def spread(arcs: Arcs, bands: Bands, sources: Ints) -> int:
    """Lower the distances that some sources can lower, and return how many nodes that reached."""
    distance, state, count = bands.search.distance, bands.state, 0
    for source in sources:
        if distance[source] > 0:
            distance[source], state[source], bands.waiting[count] = 0.0, WAITING, source
            count += 1
    count, reached = _scan_bands(arcs, bands, count)
    if count > 0:
        reached = _finish_with_heap(arcs, bands, count, reached)
    for node in bands.search.settled[:reached]:
        state[node] = 0
    return reached


@inner
def _scan_bands(arcs: Arcs, bands: Bands, count: int) -> tuple[int, int]:
    """Returns how many nodes still wait when patience runs out, and how many were reached."""
    reached = credit = 0
    while count > 0 and credit >= 0:
        credit -= count
        taken, count = _take_band(bands, count)
        for place in range(min(taken, AHEAD)):
            _prefetch_arcs(arcs, bands.near[place])
        for place in range(taken):
            node, later = bands.near[place], bands.near[min(place + 2 * AHEAD, taken - 1)]
            prefetch(arcs.first, later)
            prefetch(bands.search.distance, later)
            prefetch(bands.state, later)
            _prefetch_arcs(arcs, bands.near[min(place + AHEAD, taken - 1)])
            steps = 1 + arcs.first[node + np.uint32(1)] - arcs.first[node]
            is_new = bands.state[node] == WAITING
            bands.search.settled[np.uint64(reached)], bands.state[node] = node, REACHED
            reached, credit = reached + is_new, credit + (PATIENCE * is_new - 1) * steps
            count = _scan(arcs, bands, node, count)
    return count, reached


@inner
def _prefetch_arcs(arcs: Arcs, node: int) -> None:
    prefetch(arcs.head, arcs.first[node])
    prefetch(arcs.weight, arcs.first[node])


@inner
def _take_band(bands: Bands, count: int) -> tuple[int, int]:
    """Move the band's nodes to `near`. Returns their number, and how many still wait."""
    distance, least = bands.search.distance, np.inf
    for node in bands.waiting[:count]:
        least = min(least, distance[node])
    taken = left = np.uint64(0)
    for node in bands.waiting[:count]:
        bands.near[taken] = bands.waiting[left] = node
        is_near = np.uint64(distance[node] <= least + bands.width)
        taken, left = taken + is_near, left + (np.uint64(1) - is_near)
    return wide(taken), wide(left)


@inner
def _scan(arcs: Arcs, bands: Bands, node: int, count: int) -> int:
    distance, state = bands.search.distance, bands.state
    here = distance[node]
    for arc in range(np.uint64(arcs.first[node]), np.uint64(arcs.first[node + np.uint32(1)])):
        other, further = np.uint32(arcs.head[arc]), here + arcs.weight[arc]
        is_lower = further < distance[other]
        distance[other] = min(further, distance[other])
        bands.waiting[np.uint64(count)] = other
        count += is_lower & ~state[other] & WAITING
        state[other] |= is_lower
    return count


@inner
def _finish_with_heap(arcs: Arcs, bands: Bands, count: int, reached: int) -> int:
    search, queued = bands.search, 0
    for node in bands.waiting[:count]:
        queued = push(search.heap, queued, search.distance[node], node)
    order = bands.near.view(np.int32)
    rest = Search(search.distance, search.parent, order, search.heap)
    for node in order[: settle(arcs, rest, queued, np.inf)]:
        if not bands.state[node] & REACHED:
            search.settled[reached], reached = node, reached + 1
    return reached


def distances_from_sets(arcs: Arcs, sets: Sequence[Ints], threads: int) -> Floats:
    """A row for each set of sources: every node's distance to that set."""
    distance = np.empty((len(sets), len(arcs.first) - 1))

    def fill(rows: slice) -> None:
        bands = new_bands(arcs)
        for sources, row in zip(sets[rows], distance[rows], strict=True):
            row[:] = np.inf
            spread(arcs, bands.lowering(row), sources.astype(np.int32))

    for_slices(threads, len(sets), 1, fill)
    return distance

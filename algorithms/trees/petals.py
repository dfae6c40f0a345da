"""The hierarchical petal decomposition of Abraham and Neiman, in the form that needs no extra path.

That form is section 4.2 of Ramsey Spanning Trees, with other intervals. In units of the radius,
petals grow from tips past 3/4, by up to 1/4. The first grows from the point at 3/4 on the way to
the target, and ends between 3/8 and 1/2. That is what the radius proof needs: no later petal
reaches the first one's portal, and the first is no wider than that portal is deep. (The Ramsey
paper's first interval, up to 3/4 wide and ending at 1/4, is not.) Each part is then within 13/16
of the radius.

Weights must be positive. A cluster is a range of `members`, and is known by its centre.
"""

from typing import NamedTuple

import numpy as np

from priometric.algorithms.arrays import NO_NODE, Floats, Ints
from priometric.algorithms.kernels.dijkstra import (
    CLOSED,
    Arcs,
    Search,
    arc_between,
    new_search,
    offer,
    search_from,
    set_ceiling,
)
from priometric.algorithms.kernels.heap import pop
from priometric.algorithms.kernels.jit import inner, kernel, wide
from priometric.algorithms.kernels.threads import PerThread, in_parallel
from priometric.algorithms.trees.petal_radius import Growth, Interval, safest_cut, sparsest_cut

UNMARKED, RIDING, MARKED = 0, 1, 2  # a riding node is kept padded if it can be, with no promise
STIGMA, WIDTH, FIRST_WIDTH = 3 / 4, 1 / 4, 1 / 8  # as fractions of the radius
SHARES = 16  # clusters under this fraction of the graph are finished side by side
WASTE = (
    16  # nodes grown in vain, in cluster sizes, before petals settle for the first allowed radius
)
_INSIDE = -2.0  # in place of the distance of a node that has joined the growing petal


class Padding(NamedTuple):
    """The Ramsey rule's state. With no shells, the sparsest cut decides."""

    mark: Ints
    k: int
    shells: int  # 2 L k


class _Shared(NamedTuple):
    """Threads work on different clusters, so none writes what another needs."""

    arcs: Arcs  # its weights are the working lengths, halved along highways
    original: Floats
    members: Ints
    cluster: Ints
    depth: Floats  # from the cluster's centre
    parent: Ints  # towards the cluster's centre; at a centre, across its portal edge
    padding: Padding


class _Scratch(NamedTuple):
    search: Search  # closed everywhere between uses
    growth: Growth
    carved: Ints


_Cluster = tuple[int, int, int, int]  # start, stop, centre, target


def petal_tree(arcs: Arcs, component: Ints, roots: Ints, padding: Padding, threads: int) -> Ints:
    """Each node's parent. `roots` has one node for each component. Unmarks nodes in `padding`."""
    n = len(component)
    members, cluster = np.argsort(component, kind="stable").astype(np.int32), roots[component]
    lengths, parent = arcs._replace(weight=arcs.weight.copy()), np.full(n, NO_NODE, np.int32)
    shared = _Shared(
        lengths, arcs.weight, members, cluster.astype(np.int32), np.zeros(n), parent, padding
    )
    scratch = PerThread(lambda: _new_scratch(arcs))
    stops = np.cumsum(np.bincount(component))
    clusters = np.column_stack([stops - np.bincount(component), stops, roots, roots])

    def split(some: Ints) -> Ints:
        return _decompose(shared, some, n // SHARES if threads > 1 else n, scratch.get())

    while len(clusters):
        clusters = clusters[np.argsort(clusters[:, 0] - clusters[:, 1], kind="stable")]
        parts = [clusters[at :: 2 * SHARES].copy() for at in range(min(len(clusters), 2 * SHARES))]
        clusters = np.concatenate(list(in_parallel(threads, split, parts)))
    return parent


def _new_scratch(arcs: Arcs) -> _Scratch:
    n, search = len(arcs.first) - 1, new_search(arcs)
    search.distance[:] = CLOSED
    node, carved = np.empty((2, n), np.int32)
    volume, marked, riding = np.empty((3, n), np.int64)
    return _Scratch(search, Growth(node, np.empty(n), np.empty(n), volume, marked, riding), carved)


@kernel
def _decompose(shared: _Shared, given: Ints, share: int, scratch: _Scratch) -> Ints:
    """Finish clusters of up to `share` nodes. Split larger ones once, and return their petals."""
    pending = [(row[0], row[1], row[2], row[3]) for row in given]
    returned = pending[:0]
    while pending:
        cluster = pending.pop()
        _split(shared, cluster, scratch, returned if cluster[1] - cluster[0] > share else pending)
    petals = np.empty((len(returned), 4), np.int64)
    for index, petal in enumerate(returned):
        petals[index, 0], petals[index, 1], petals[index, 2], petals[index, 3] = petal
    return petals


@kernel
def _split(shared: _Shared, cluster: _Cluster, scratch: _Scratch, petals: list[_Cluster]) -> None:
    """Carve petals off a cluster, and off what stays around its centre, until that is a tree.

    What stays keeps its shortest paths to the centre (Claim 1), so one search serves throughout.
    """
    start, stop, centre, target = cluster
    members, depth = shared.members, shared.depth
    _measure(shared, members[start:stop], centre, scratch.search)
    volume, marks = _tally(shared, members[start:stop], centre)
    while volume > 2 * (stop - start - 1):  # a cluster without cycles has only one spanning tree
        radius, carved = depth[members[stop - 1]], 0
        first_volume, place, wasted = volume, start, 0
        while True:
            reach = STIGMA * radius
            is_first = carved == 0 and depth[target] > reach - WIDTH * radius
            if is_first:
                tip, tip_depth = target, min(depth[target], reach)
                low = tip_depth - (reach - WIDTH * radius)
                high = low + FIRST_WIDTH * radius
            else:
                place = _next_tip(shared, place, stop, centre, reach)
                if place == stop:
                    break
                tip, low, high = wide(members[place]), 0.0, WIDTH * radius
                tip_depth = depth[tip]
            # Growing every petal in full could cover the same ground again for each small one.
            most = stop - start if wasted < WASTE * (stop - start) else 64
            size = grown = 0
            while size == 0:
                grown = _grow_petal(shared, tip, tip_depth, centre, high, most, scratch)
                interval = Interval(low, high, grown > most)
                size = _choose_size(
                    shared.padding, scratch.growth, grown, interval, first_volume, marks
                )
                most *= 4
            wasted += grown - size
            portal = _detach(shared, scratch.growth.node[:size], tip)
            if is_first:
                target = wide(shared.parent[portal])
            else:
                _halve_highway(shared, tip, portal)
            marks -= _marks_gone(shared, scratch.growth, grown, centre)
            for index in range(size):
                scratch.carved[carved + index] = scratch.growth.node[index]
            carved += size
            if size > 1:
                petals.append((stop - carved, stop - carved + size, portal, tip))
        stop = _compact(shared, start, stop, centre, scratch.carved[:carved])
        volume, marks = _tally(shared, members[start:stop], centre)


@kernel
def _measure(shared: _Shared, nodes: Ints, centre: int, search: Search) -> None:
    """Find the shortest-path tree within a cluster, and sort its members by depth."""
    set_ceiling(search, nodes, np.inf)
    search_from(shared.arcs, search, centre, np.inf)
    for index in range(len(nodes)):
        node = nodes[index] = search.settled[index]
        shared.depth[node], search.distance[node] = search.distance[node], CLOSED
        if node != centre:
            shared.parent[node] = search.parent[node]


@inner
def _tally(shared: _Shared, nodes: Ints, centre: int) -> tuple[int, int]:
    """A cluster's inner arcs and its marked nodes."""
    volume = marks = 0
    for node in nodes:
        for arc in range(shared.arcs.first[node], shared.arcs.first[node + 1]):
            volume += shared.cluster[shared.arcs.head[arc]] == centre
        marks += shared.padding.mark[node] == MARKED
    return volume, marks


@inner
def _next_tip(shared: _Shared, place: int, stop: int, centre: int, beyond: float) -> int:
    """The nearest node left past the given depth: its petal takes all that hangs from it."""
    while place < stop:
        node = shared.members[place]
        if shared.depth[node] > beyond and shared.cluster[node] == centre:
            break
        place += 1
    return place


@inner
def _grow_petal(
    shared: _Shared,
    tip: int,
    tip_depth: float,
    centre: int,
    high: float,
    most: int,
    scratch: _Scratch,
) -> int:
    """A petal is a ball around its tip under reduced costs (section 7 of Abraham and Neiman).

    It stops at radius `high`, or as soon as it has more than `most` nodes.
    """
    arcs, depth, search, growth = shared.arcs, shared.depth, scratch.search, scratch.growth
    queued, node = 0, tip
    while node != centre and tip_depth - depth[node] <= high:  # the way to the centre
        queued = _reach(search, queued, node, max(0.0, tip_depth - depth[node]))
        node = shared.parent[node]
    grown, cut, volume, marked, riding = 0, 0.0, 0, 0, 0
    while queued > 0 and grown <= most:
        radius, node, queued = pop(search.heap, queued)
        if radius != search.distance[node]:
            continue
        search.distance[node] = _INSIDE
        for arc in range(arcs.first[node], arcs.first[node + 1]):
            other = arcs.head[arc]
            if shared.cluster[other] != centre:
                continue
            volume += 1
            if search.distance[other] == _INSIDE:
                cut -= 1 / shared.original[arc]
                continue
            cut += 1 / shared.original[arc]
            # Rounding must not part a node from its children, nor make a cost negative.
            detour = max(0.0, depth[node] + arcs.weight[arc] - depth[other])
            further = radius if shared.parent[other] == node else radius + 2 * detour
            if further <= high and other != centre:
                queued = _reach(search, queued, other, further)
        marked += shared.padding.mark[node] == MARKED
        riding += shared.padding.mark[node] == RIDING
        growth.node[grown], growth.radius[grown], growth.cut[grown] = node, radius, cut
        growth.volume[grown], growth.marked[grown], growth.riding[grown] = volume, marked, riding
        grown += 1
    set_ceiling(search, growth.node[:grown], CLOSED)
    set_ceiling(search, search.heap.items[:queued], CLOSED)
    return grown


@inner
def _reach(search: Search, queued: int, node: int, radius: float) -> int:
    if search.distance[node] == CLOSED:
        search.distance[node] = np.inf
    return offer(search, queued, node, radius, NO_NODE)


@inner
def _choose_size(
    padding: Padding, growth: Growth, grown: int, interval: Interval, volume: int, marks: int
) -> int:
    """0 if the growth was cut short before any radius that the proofs allow."""
    if padding.shells == 0 or grown == 1:
        return sparsest_cut(growth, grown, interval, volume)
    size, inside, touched = safest_cut(growth, grown, interval, marks, padding.k, padding.shells)
    for node in growth.node[inside:touched]:
        padding.mark[node] = UNMARKED
    return size


@inner
def _marks_gone(shared: _Shared, growth: Growth, grown: int, centre: int) -> int:
    """How many marks the cluster lost to the petal just carved, and to unmarking."""
    gone = growth.marked[grown - 1]
    for node in growth.node[:grown]:
        gone -= shared.cluster[node] == centre and shared.padding.mark[node] == MARKED
    return int(gone)


@inner
def _detach(shared: _Shared, petal: Ints, tip: int) -> int:
    """Make a petal a cluster. Its centre is its last node on the way from the tip to the old one."""
    for node in petal:
        shared.cluster[node] = tip
    portal = tip
    while shared.cluster[shared.parent[portal]] == tip:
        portal = shared.parent[portal]
    for node in petal:
        shared.cluster[node] = portal
    return portal


@inner
def _halve_highway(shared: _Shared, tip: int, portal: int) -> None:
    node = tip
    while node != portal:
        above = shared.parent[node]
        for arc in (arc_between(shared.arcs, node, above), arc_between(shared.arcs, above, node)):
            shared.arcs.weight[arc] = shared.original[arc] / 2
        node = above


@inner
def _compact(shared: _Shared, start: int, stop: int, centre: int, carved: Ints) -> int:
    """Keep what stays at the front of the range, and lay the petals from its end backwards."""
    kept = start
    for place in range(start, stop):
        if shared.cluster[shared.members[place]] == centre:
            shared.members[kept] = shared.members[place]
            kept += 1
    for index, node in enumerate(carved):
        shared.members[stop - 1 - index] = node
    return kept

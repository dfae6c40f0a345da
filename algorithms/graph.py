"""The graph as the constructions see it: simple, in CSR arrays, numbered for locality."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from priometric.algorithms.arrays import NO_NODE, Floats, Ints, Table, flat, inverse
from priometric.algorithms.kernels.dijkstra import Arcs
from priometric.algorithms.kernels.jit import kernel
from priometric.algorithms.kernels.rows import transpose

_COLUMNS = ("source", "target", "weight")


@dataclass(frozen=True)
class Graph:
    """`arcs` ignores direction. A directed graph also has `outgoing` and `incoming` of its own."""

    arcs: Arcs
    outgoing: Arcs
    incoming: Arcs
    directed: bool

    @staticmethod
    def from_edges(
        n: int, tails: Ints, heads: Ints, weights: Floats, directed: bool = False
    ) -> "Graph":
        """Loops are dropped, and the lightest of parallel edges stays."""
        both = _simple_arcs(
            n, np.concatenate([tails, heads]), np.concatenate([heads, tails]), np.tile(weights, 2)
        )
        if not directed:
            return Graph(both, both, both, False)
        forward = _simple_arcs(n, tails, heads, weights)
        return Graph(both, forward, _reversed(forward), True)

    @staticmethod
    def from_table(n: int, table: Table, directed: bool) -> "Graph":
        tails, heads, weights = (flat(table, name) for name in _COLUMNS)
        return Graph.from_edges(n, tails, heads, weights, directed)

    def table(self) -> Table:
        return dict(zip(_COLUMNS, self.edges(), strict=True))

    @property
    def n(self) -> int:
        return len(self.arcs.first) - 1

    @property
    def edge_count(self) -> int:
        return len(self.outgoing.head) // (1 if self.directed else 2)

    @cached_property
    def degree(self) -> Ints:
        return np.diff(self.arcs.first)

    @cached_property
    def has_whole_weights(self) -> bool:
        return bool(np.all(self.outgoing.weight == np.floor(self.outgoing.weight)))

    @cached_property
    def rounding(self) -> float:
        """The relative error that a distance may have: none while sums of whole weights are exact."""
        is_exact = self.has_whole_weights and self.outgoing.weight.sum() < 2**53
        return 0.0 if is_exact else 1e-10

    @cached_property
    def component(self) -> Ints:
        """Each node's connected component, numbered from 0, with direction ignored."""
        return _depth_first(self.arcs)[1]

    def edges(self) -> tuple[Ints, Ints, Floats]:
        """Each edge once, as tails, heads and weights."""
        tails, (_, heads, weights) = tails_of(self.outgoing), self.outgoing
        kept = slice(None) if self.directed else tails < heads
        return tails[kept], heads[kept], weights[kept]

    def localized(self) -> tuple["Graph", Ints]:
        """The graph renumbered so that neighbours sit close in memory, and the old numbers."""
        old_number = _depth_first(self.arcs)[0]
        both = _reversed(self.arcs, old_number)  # which leaves two-way arcs as they are
        if not self.directed:
            return Graph(both, both, both, False), old_number
        outgoing, incoming = (
            _reversed(self.incoming, old_number),
            _reversed(self.outgoing, old_number),
        )
        return Graph(both, outgoing, incoming, True), old_number


def tails_of(arcs: Arcs) -> Ints:
    return np.repeat(np.arange(len(arcs.first) - 1, dtype=np.int32), np.diff(arcs.first))


def _simple_arcs(n: int, tails: Ints, heads: Ints, weights: Floats) -> Arcs:
    # Two stable bucket passes, by head and then by tail, sort the arcs in linear time.
    one_each = np.arange(len(tails)), np.ones(len(tails), np.int32)
    ends = tails.astype(np.int32), heads.astype(np.int32)
    by_head = Arcs(*transpose(*one_each, *ends, weights.astype(np.float64), n))
    return _without_repeats(_reversed(by_head))


def _reversed(arcs: Arcs, old_number: Ints | None = None) -> Arcs:
    """Sorted by head, and renumbered if the nodes' old numbers are given."""
    n = len(arcs.first) - 1
    start, size, head = arcs.first[:-1], np.diff(arcs.first).astype(np.int32), arcs.head
    if old_number is not None:
        start, size, head = start[old_number], size[old_number], inverse(old_number)[head]
    return Arcs(*transpose(start, size, np.arange(n, dtype=np.int32), head, arcs.weight, n))


@kernel
def _without_repeats(arcs: Arcs) -> Arcs:
    first, head, weight = arcs
    kept = start = 0
    for node in range(len(first) - 1):
        for arc in range(start, first[node + 1]):
            if kept > first[node] and head[kept - 1] == head[arc]:
                weight[kept - 1] = min(weight[kept - 1], weight[arc] + 0.0)
            elif head[arc] != node:
                head[kept], weight[kept] = head[arc], weight[arc] + 0.0  # -0.0 becomes 0.0
                kept += 1
        start, first[node + 1] = first[node + 1], kept
    return Arcs(first, head[:kept], weight[:kept])


@kernel
def _depth_first(arcs: Arcs) -> tuple[Ints, Ints]:
    """The nodes in the order that a stack-driven walk first sees them, and their components."""
    n = len(arcs.first) - 1
    order, stack = np.empty(n, np.int32), np.empty(n, np.int32)
    component = np.full(n, NO_NODE, np.int32)
    seen = components = 0
    for root in range(n):
        if component[root] != NO_NODE:
            continue
        component[root], order[seen], stack[0] = components, root, root
        seen, height = seen + 1, 1
        while height > 0:
            height -= 1
            node = stack[height]
            for other in arcs.head[arcs.first[node] : arcs.first[node + 1]]:
                if component[other] == NO_NODE:
                    component[other], order[seen], stack[height] = components, other, other
                    seen, height = seen + 1, height + 1
        components += 1
    return order, component

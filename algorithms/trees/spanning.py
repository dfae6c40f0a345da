"""Petal trees on real graphs: zero weights contracted, and each tree rooted near its centre."""

from typing import NamedTuple

import numpy as np

from priometric.algorithms.arrays import NO_NODE, Floats, Ints
from priometric.algorithms.graph import Graph
from priometric.algorithms.kernels.bands import distances_from_sets
from priometric.algorithms.kernels.dijkstra import Arcs, arc_between
from priometric.algorithms.kernels.jit import kernel
from priometric.algorithms.trees.forest import Forest, joining_edges, rooted
from priometric.algorithms.trees.petal_growth import Padding
from priometric.algorithms.trees.petals import petal_tree


class Centres(NamedTuple):
    """By component."""

    node: Ints
    least_radius: Floats  # the graph's radius is at least this


def best_in_components(graph: Graph, score: Floats) -> Ints:
    """In each component, the first node of the greatest score."""
    return _first_greatest(graph.component, score)


@kernel
def _first_greatest(component: Ints, score: Floats) -> Ints:
    best = np.full(component.max() + 1, NO_NODE, np.int64)
    for node, own in enumerate(component):
        if best[own] == NO_NODE or score[node] > score[best[own]]:
            best[own] = node
    return best


def greatest_in_components(graph: Graph, score: Floats) -> Floats:
    return score[best_in_components(graph, score)]


def centres_of(graph: Graph, sweeps: int) -> Centres:
    """Search from a candidate and then from the node farthest from it, in all components at once.

    Each search bounds every eccentricity from below, and the next candidate has the least bound.
    Given enough sweeps, that is the true centre.
    """
    at_least, spread = np.zeros(graph.n), np.zeros(graph.n)
    start = candidates = best_in_components(graph, graph.degree.astype(np.float64))
    for sweep in range(sweeps):
        distance = distances_from_sets(graph.arcs, [start], 1)[0]
        reach = greatest_in_components(graph, distance)
        if start is candidates and np.all(reach <= at_least[candidates] * (1 + 1e-9)):
            break
        at_least = np.maximum(at_least, np.maximum(distance, reach[graph.component] - distance))
        # Grids have whole lines of equal bounds, and the middle of one is the least far from all.
        spread += distance**2
        is_least = at_least == -greatest_in_components(graph, -at_least)[graph.component]
        candidates = best_in_components(graph, np.where(is_least, -spread, -np.inf))
        start = candidates if sweep % 3 == 2 else best_in_components(graph, distance)
    return Centres(candidates, at_least[candidates])


class Contracted:
    """The graph with each zero-weight component as one node, and the way back."""

    def __init__(self, graph: Graph) -> None:
        self.original = self.graph = graph
        self.merged_into: Ints = np.arange(graph.n)
        if graph.arcs.weight.min(initial=1) == 0:
            tails, heads, weights = graph.edges()
            free = weights == 0
            self.merged_into = Graph.from_edges(
                graph.n, tails[free], heads[free], weights[free]
            ).component
            ends = self.merged_into[tails], self.merged_into[heads]
            self.graph = Graph.from_edges(int(self.merged_into.max()) + 1, *ends, weights)

    def petal_forest(self, roots: Ints, padding: Padding, threads: int) -> Forest:
        """`roots` and `padding` are in terms of the contracted graph."""
        parent = petal_tree(self.graph.arcs, self.graph.component, roots, padding, threads)
        if self.graph is self.original:
            return Forest(
                parent, _weights_up(self.graph.arcs, parent), np.arange(len(parent), dtype=np.int32)
            )
        tails, heads, weights = self.original.edges()
        a, b = self.merged_into[tails], self.merged_into[heads]
        usable = np.flatnonzero((weights == 0) | (parent[a] == b) | (parent[b] == a))
        kept = joining_edges(
            self.original.n, tails, heads, usable[np.argsort(weights[usable], kind="stable")]
        )
        tree = Graph.from_edges(self.original.n, tails[kept], heads[kept], weights[kept])
        return rooted(tree.arcs, np.flatnonzero(np.isin(self.merged_into, roots)).astype(np.int32))


@kernel
def _weights_up(arcs: Arcs, parent: Ints) -> Floats:
    weight = np.zeros(len(parent))
    for node in range(len(parent)):
        if parent[node] != NO_NODE:
            weight[node] = arcs.weight[arc_between(arcs, node, parent[node])]
    return weight

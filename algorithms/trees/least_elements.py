"""Least-element lists: for each node, the nodes that come before all closer ones in a permutation."""

import numpy as np

from priometric.algorithms.arrays import Ints
from priometric.algorithms.kernels.dijkstra import Arcs, new_search, search_from
from priometric.algorithms.kernels.jit import kernel
from priometric.algorithms.kernels.rows import at_least
from priometric.algorithms.labels.hub_lists import Clusters, HubLists, lists_of


def least_element_lists(arcs: Arcs, permutation: Ints) -> HubLists:
    """Hubs are places in the permutation, so along a list they rise and the distances fall."""
    return lists_of(_grow(arcs, permutation.astype(np.int32)), len(permutation))


@kernel
def _grow(arcs: Arcs, permutation: Ints) -> Clusters:
    """The search is never reset, so each hub stops where an earlier one is as close."""
    n, search = len(permutation), new_search(arcs)
    sizes, used = np.zeros(n, np.int32), 0
    nodes, distances = np.empty(n, np.int32), np.empty(n)
    for place, hub in enumerate(permutation):
        sizes[place] = search_from(arcs, search, hub, np.inf)
        nodes, distances = (
            at_least(nodes, used + sizes[place]),
            at_least(distances, used + sizes[place]),
        )
        for node in search.settled[: sizes[place]]:
            nodes[used], distances[used] = node, search.distance[node]
            used += 1
    return Clusters(np.arange(n).astype(np.int32), sizes, nodes[:used], distances[:used])

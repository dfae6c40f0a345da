"""Forecasting the size of labels without building them: one Dijkstra gives one node's label."""

import numpy as np

from priometric.algorithms.arrays import Ints
from priometric.algorithms.kernels.dijkstra import Arcs, Search, new_search, search_from
from priometric.algorithms.kernels.jit import kernel
from priometric.algorithms.kernels.threads import in_parallel
from priometric.algorithms.labels.dense_top import LARGEST_DENSE_TOP
from priometric.algorithms.labels.growth import PEAK_BYTES_PER_ENTRY
from priometric.algorithms.labels.levels import SAMPLED_TREES, Levels
from priometric.algorithms.problem import Problem
from priometric.algorithms.structure import Forecast


def sampled_sizes(problem: Problem, levels: Levels) -> tuple[float, float]:
    """The mean number of entries for hubs below the top level, and for the pruned top level."""
    graph, n = problem.graph, problem.n
    position = np.full(n, n, np.int32)
    position[levels.top] = np.arange(len(levels.top))
    by_level = [np.flatnonzero(levels.level == level) for level in range(levels.count)]
    directions = [(graph.outgoing, graph.incoming), (graph.incoming, graph.outgoing)]

    def sizes(node: int) -> tuple[int, int]:
        top = 0
        for arcs, reverse in directions[: 1 + graph.directed]:
            search = new_search(arcs)
            top += _unpruned_hubs(
                reverse, search, search_from(arcs, search, node, np.inf), position
            )
        lower, ceiling = 0, search.distance[by_level[-1]].min(initial=np.inf)
        for hubs in reversed(by_level[:-1]):
            lower += int(np.sum(search.distance[hubs] < ceiling))
            ceiling = search.distance[hubs].min(initial=ceiling)
        return lower, top

    # Pruned labels vary more than bunches, and take so much longer that more samples are cheap.
    samples = 6 if len(levels.top) <= LARGEST_DENSE_TOP and n > 50_000 else 32
    nodes = problem.random("size samples").choice(n, min(n, samples), replace=False).tolist()
    lower, top = np.mean(list(in_parallel(problem.threads, sizes, nodes)), axis=0)
    return float(lower), float(top)


@kernel
def _unpruned_hubs(reverse: Arcs, search: Search, count: int, position: Ints) -> int:
    """The hubs that come earliest in the order of all nodes on the shortest paths to them."""
    earliest, hubs = np.full(len(position), len(position), np.int32), 0
    for node in search.settled[:count]:
        before = len(position)
        for arc in range(reverse.first[node], reverse.first[node + 1]):
            if search.distance[reverse.head[arc]] + reverse.weight[arc] == search.distance[node]:
                before = min(before, earliest[reverse.head[arc]])
        hubs += position[node] < before
        earliest[node] = min(before, position[node])
    return hubs


def label_forecast(problem: Problem, levels: Levels) -> Forecast:
    lower, top = sampled_sizes(problem, levels)
    entries = (lower + top) * problem.n
    if len(levels.top) <= LARGEST_DENSE_TOP:
        dijkstras = 1.5 * SAMPLED_TREES + 1.3 * len(levels.top) + 1.5 * lower
        return Forecast(entries, 30 * entries + 9 * len(levels.top) * problem.n, dijkstras, 0.8)
    # Each node that a pruned search visits costs a pass over its label, and is cheaper beside
    # a plain Dijkstra step the more arcs that step has to scan.
    arcs_each = len(problem.graph.arcs.head) / problem.n
    per_direction = top / (1 + problem.graph.directed)
    dijkstras = 1.5 * lower + top * (4 + per_direction / (8 + 2 * arcs_each))
    return Forecast(entries, PEAK_BYTES_PER_ENTRY * entries, dijkstras, 0.8)

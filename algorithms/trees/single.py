"""`single-tree`: Elkin, Filtser and Neiman's Theorem 1 and Corollary 1.

The tree is the minimum spanning tree of the complete metric graph in which a pair's distance
is multiplied by alpha of its better rank. Its bound always holds.
"""

from collections.abc import Sequence

import numpy as np

from priometric.algorithms.arrays import Floats, Ints
from priometric.algorithms.errors import InputError, TooLargeError
from priometric.algorithms.graph import Graph
from priometric.algorithms.kernels.dijkstra import (
    Arcs,
    Search,
    new_search,
    note_origins,
    search_from_set,
)
from priometric.algorithms.kernels.jit import kernel
from priometric.algorithms.problem import Problem
from priometric.algorithms.ranks import ceil_log
from priometric.algorithms.structure import Forecast, Outcome
from priometric.algorithms.trees import tree_labels
from priometric.algorithms.trees.forest import Forest, joining_edges, rooted
from priometric.algorithms.trees.tree_labels import TreeLabels

MOST_OFFERS_PER_ARC = 2000  # only an alpha with thousands of steps can reach this

_Offers = tuple[Ints, Ints, Floats, Floats]  # tails, heads, lengths, and lengths times alpha


def default_alpha(n: int, epsilon: float) -> Floats:
    """Corollary 1's c j (log j)^(1 + epsilon), with j rounded up to a power of two.

    The constant c is the least that keeps the sum of reciprocals over these n ranks at 1.
    """
    power = np.frexp(np.arange(1, n))[1].astype(np.float64)  # ceil(log j) for j from 2
    shape = 2**power * power ** (1 + epsilon)
    rest = shape * np.sum(1 / shape) * (1 + epsilon) / epsilon
    return np.concatenate([[1 + epsilon], rest])


def checked_alpha(given: Sequence[float], n: int) -> Floats:
    """By rank. The last value given holds for all later ranks."""
    alpha = np.array(given[:n], np.float64)
    alpha = np.concatenate([alpha, np.full(n - len(alpha), alpha[-1])])
    if np.any(np.diff(alpha) < 0):
        raise InputError(
            f"alpha must never fall, but does after rank {np.argmax(np.diff(alpha) < 0) + 1}"
        )
    total = float(np.sum(1 / alpha))
    if total > 1 + 1e-12:
        raise InputError(
            f"the reciprocals of alpha sum to {total:.6g} over {n} ranks, and past 1 no single tree "
            f"can promise it (Theorems 2 and 3); multiply alpha by {total * (1 + 1e-6):.7g}"
        )
    return alpha


def build(problem: Problem, epsilon: float, alpha: Sequence[float] | None = None) -> Outcome:
    by_rank = (
        default_alpha(problem.n, epsilon) if alpha is None else checked_alpha(alpha, problem.n)
    )
    bound, words = 2 * by_rank, "the given alpha"
    if alpha is None:
        bound[0] = 1 + 3 * epsilon
        words = f"alpha(j) = O(j (log j)^{1 + epsilon:g}); with the best node, at most {bound[0]:g}"
    forest = prioritized_spanning_tree(problem, by_rank)
    return Outcome(
        TreeLabels.of(problem.n, [forest], False, problem.threads),
        bound,
        f"The tree dominates the graph, and a pair whose better rank is j has distortion at most "
        f"2 alpha(j), for {words}.",
    )


def prioritized_spanning_tree(problem: Problem, alpha: Floats) -> Forest:
    """For each step of alpha, every arc offers an edge to the nearest node of that step or better.

    An arc whose nearest node stays the same would only repeat its offer at a higher price, so
    each search visits just the nodes that the step's new nodes are nearer to.
    """
    arcs, n = problem.graph.arcs, problem.n
    search, origin = new_search(arcs), np.empty(n, np.int32)
    steps = np.flatnonzero(np.diff(alpha, prepend=0, append=np.inf))
    offers: list[_Offers] = []
    waiting = made = 0
    for start, stop in zip(steps[:-1].tolist(), steps[1:].tolist(), strict=True):
        count = search_from_set(arcs, search, problem.by_priority[start:stop].astype(np.int32))
        note_origins(search, count, origin)
        tails, heads, lengths = _offered(arcs, search, count, origin)
        offers.append((tails, heads, lengths, lengths * alpha[start]))
        waiting, made = waiting + len(tails), made + len(tails)
        if waiting > 2 * len(arcs.head) + 10_000:
            offers, waiting = [_lightest_forest(n, offers)], 0
        if made > MOST_OFFERS_PER_ARC * len(arcs.head) + 10**8:
            raise TooLargeError("this alpha has too many distinct values; round it up to steps")
        problem.progress("joining steps", np.log1p(stop) / np.log1p(n))
    tails, heads, lengths, _ = _lightest_forest(n, offers)
    return rooted(
        Graph.from_edges(n, tails, heads, lengths).arcs, problem.by_priority.astype(np.int32)
    )


@kernel
def _offered(arcs: Arcs, search: Search, count: int, origin: Ints) -> tuple[Ints, Ints, Floats]:
    most = 0
    for node in search.settled[:count]:
        most += arcs.first[node + 1] - arcs.first[node]
    tails, heads, lengths = np.empty(most, np.int32), np.empty(most, np.int32), np.empty(most)
    made = 0
    for node in search.settled[:count]:
        for arc in range(arcs.first[node], arcs.first[node + 1]):
            other = arcs.head[arc]
            # Within one node's cell, the shortest-path arc already offers the same edge shorter.
            if origin[other] != origin[node] or search.parent[other] == node:
                tails[made], heads[made] = origin[node], other
                lengths[made] = search.distance[node] + arcs.weight[arc]
                made += 1
    return tails[:made].copy(), heads[:made].copy(), lengths[:made].copy()


def _lightest_forest(n: int, offers: list[_Offers]) -> _Offers:
    tails, heads, lengths, prices = map(np.concatenate, zip(*offers, strict=True))
    kept = joining_edges(n, tails, heads, np.argsort(prices, kind="stable"))
    return tails[kept], heads[kept], lengths[kept], prices[kept]


def forecast(problem: Problem, epsilon: float, alpha: Sequence[float] | None = None) -> Forecast:
    entries = problem.n * (2.5 if alpha is None else 0.4 * ceil_log(problem.n) + 1)  # nearly a star
    peak = tree_labels.PEAK_BYTES_PER_ENTRY * entries + 200 * len(problem.graph.arcs.head)
    return Forecast(entries, peak, 2.5 * ceil_log(problem.n), 0.1)

"""`frt-trees`: Elkin, Filtser and Neiman's Theorem 4, on Fakcharoenphol, Rao and Talwar's trees.

Every tree dominates the graph. The bound on distortion holds in expectation, not for each pair.
A cluster is labelled by twice its actual radius, which is never more than the paper's power of 2.
"""

import math

import numpy as np

from priometric.algorithms.arrays import NO_NODE, Floats, Ints
from priometric.algorithms.kernels.jit import inner, kernel
from priometric.algorithms.kernels.threads import in_parallel
from priometric.algorithms.labels.hub_lists import HubLists
from priometric.algorithms.problem import Problem
from priometric.algorithms.ranks import block_numbers, ceil_log, doubly_exponential_blocks
from priometric.algorithms.structure import Forecast, Outcome
from priometric.algorithms.trees import tree_labels
from priometric.algorithms.trees.forest import Forest
from priometric.algorithms.trees.least_elements import least_element_lists
from priometric.algorithms.trees.tree_labels import TreeLabels


def draw(problem: Problem, tree: int, blocks: list[slice]) -> tuple[Ints, float]:
    """A permutation shuffled within the blocks of ranks, and beta with density 1 / (x ln 2)."""
    random = problem.random("frt", tree)
    shuffled = [random.permutation(problem.by_priority[block]) for block in blocks]
    return np.concatenate(shuffled).astype(np.int32), 2.0 ** random.random()


def frt_forest(problem: Problem, tree: int) -> Forest:
    permutation, beta = draw(problem, tree, doubly_exponential_blocks(problem.n))
    return forest_of_lists(least_element_lists(problem.graph.arcs, permutation), permutation, beta)


def expected_distortion(blocks: list[slice]) -> Floats:
    """By rank: a pair cut at radius x is 4x apart at most, which sums to 4 / ln 2 times H(block)."""
    harmonic = [1 + math.log(block.stop - block.start) for block in blocks]
    by_block: Floats = 4 / math.log(2) * np.cumsum(harmonic)
    return by_block[block_numbers(blocks, np.arange(1, blocks[-1].stop + 1))]


def guarantee(trees: int) -> str:
    return (
        f"Each of the {trees} ultrametrics dominates the graph, and in each a pair whose better "
        "rank is j has expected distortion O(log j), as stored in stretch_bound. The answer is the "
        "least over the trees."
    )


def build(problem: Problem, trees: int) -> Outcome:
    tree_labels.hubs_per_tree(problem.n, trees)
    forests = []
    for forest in in_parallel(
        problem.threads, lambda tree: frt_forest(problem, tree), range(trees)
    ):
        forests.append(forest)
        problem.progress("drawing trees", len(forests) / trees)
    structure = TreeLabels.of(problem.n, forests, False, problem.threads)
    bound = expected_distortion(doubly_exponential_blocks(problem.n))
    return Outcome(structure, bound, guarantee(trees), "in expectation")


def forecast(problem: Problem, trees: int) -> Forecast:
    entries = trees * problem.n * (2 + 0.4 * ceil_log(problem.n))
    at_once = 40 * ceil_log(problem.n) * min(trees, problem.threads)
    peak = tree_labels.PEAK_BYTES_PER_ENTRY * entries
    peak += problem.n * (tree_labels.PEAK_BYTES_PER_TREE_NODE * trees + at_once)
    return Forecast(entries, peak, 1.7 * trees * ceil_log(problem.n), 1 - 1 / trees)


@kernel
def forest_of_lists(lists: HubLists, permutation: Ints, beta: float) -> Forest:
    """Split clusters top down: at radius beta 2^i a node joins the first of its list that near."""
    n = len(permutation)
    parent, weight = np.full(2 * n, NO_NODE, np.int32), np.zeros(2 * n)
    centres = np.arange(2 * n).astype(np.int32)
    height = np.zeros(2 * n)  # half of a cluster's label: its distance from the leaves below it
    entry, members, scratch = lists.first[:-1].copy(), np.arange(n), np.zeros(n, np.int64)
    clusters = [
        (start, stop, NO_NODE) for start, stop in _grouped(lists, entry, members, 0, n, scratch)
    ]
    count = n
    while clusters:
        start, stop, above = clusters.pop()
        node = members[start]
        if stop - start > 1:
            node, count = count, count + 1
            reach, centre = _descend(lists, entry, members[start:stop], beta)
            height[node], centres[node] = reach, permutation[centre]
            if reach == 0:
                clusters.extend([(at, at + 1, node) for at in range(start, stop)])
            else:
                parts = _grouped(lists, entry, members, start, stop, scratch)
                clusters.extend([(low, high, node) for low, high in parts])
        if above != NO_NODE:
            parent[node], weight[node] = above, height[above] - height[node]
    return Forest(parent[:count].copy(), weight[:count].copy(), centres[:count].copy())


@inner
def _descend(lists: HubLists, entry: Ints, members: Ints, beta: float) -> tuple[float, int]:
    """Lower the radius until the members part, or are all at 0 from their centre.

    Returns the radius and the centre of the last level at which they were together.
    """
    while True:
        centre, reach = lists.hubs[entry[members[0]]], 0.0
        for node in members:
            reach = max(reach, lists.distances[entry[node]])
        if reach == 0:
            return reach, centre
        radius = math.ldexp(beta, math.frexp(reach)[1])
        while radius >= reach:
            radius /= 2
        together = True
        for node in members:
            while lists.distances[entry[node]] > radius:
                entry[node] += 1
            together &= lists.hubs[entry[node]] == lists.hubs[entry[members[0]]]
        if not together:
            return reach, centre


@kernel
def _grouped(
    lists: HubLists, entry: Ints, members: Ints, start: int, stop: int, slot: Ints
) -> list[tuple[int, int]]:
    """Bring together the members that have the same centre. `slot` is scratch by hub, all 0."""
    nodes = members[start:stop].copy()
    centres = [lists.hubs[entry[nodes[0]]]][:0]
    for node in nodes:
        if slot[lists.hubs[entry[node]]] == 0:
            centres.append(lists.hubs[entry[node]])
        slot[lists.hubs[entry[node]]] += 1
    parts = [(start, stop)][:0]
    for centre in centres:
        parts.append((start, start + slot[centre]))
        slot[centre], start = start, start + slot[centre]
    for node in nodes:
        members[slot[lists.hubs[entry[node]]]] = node
        slot[lists.hubs[entry[node]]] += 1
    for centre in centres:
        slot[centre] = 0
    return parts

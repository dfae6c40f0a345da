"""Lowering a spanning tree's total stretch by swapping a tree edge for one across its cut."""

from typing import NamedTuple

import numpy as np

from priometric.algorithms.arrays import NO_NODE, Flags, Floats, Ints, starts_of
from priometric.algorithms.errors import TooLargeError
from priometric.algorithms.graph import Graph
from priometric.algorithms.kernels.jit import inner, kernel
from priometric.algorithms.kernels.range_max import RangeMax, greatest_in, range_max_of
from priometric.algorithms.kernels.threads import in_parallel
from priometric.algorithms.problem import Problem
from priometric.algorithms.trees.forest import Forest, depths, preorder, rooted

MOST_SWEEPS = 80
MOST_HOPS = 300  # for each edge, on average
LEAST_GAIN = 0.001  # of the total, for another sweep to be worth its time


class _Sweep(NamedTuple):
    """The tree and the graph's edges, with nodes numbered in preorder."""

    parent: Ints
    size: Ints
    depth: Floats
    shallowest: RangeMax  # over the negated depths of parents, which gives common ancestors'
    tails: Ints
    heads: Ints
    weights: Floats
    first: Ints  # by node: where the edges that cross the tree edge above it begin
    crossing: Ints


def refined(problem: Problem, forest: Forest, deepest: Floats) -> tuple[Forest, int]:
    """The better tree, in which no node lies below its `deepest`, and the number of swaps."""
    tails, heads, weights = problem.graph.edges()
    in_tree = (forest.parent[tails] == heads) | (forest.parent[heads] == tails)
    deepest, roots, swaps = np.maximum(deepest, depths(forest)), forest.roots(), 0
    sweep, place, total = _survey(forest, tails, heads, weights)
    for turn in range(MOST_SWEEPS):
        problem.progress("swapping edges", turn / MOST_SWEEPS)
        leaving, entering = _best_swaps(sweep, in_tree, deepest[np.argsort(place)], problem.threads)
        while len(leaving):  # each swap keeps the depth alone, but several together might not
            trial = in_tree.copy()
            trial[leaving], trial[entering] = False, True
            better = rooted(
                Graph.from_edges(problem.n, tails[trial], heads[trial], weights[trial]).arcs, roots
            )
            if np.all(depths(better) <= deepest):
                break
            leaving, entering = leaving[: len(leaving) // 2], entering[: len(leaving) // 2]
        else:
            break
        sweep, place, lower = _survey(better, tails, heads, weights)
        if lower < total:  # gains are differences of depths, so rounding can feign one
            forest, in_tree, swaps = better, trial, swaps + len(leaving)
        if lower > total * (1 - LEAST_GAIN):
            break
        total = lower
    return forest, swaps


def _survey(
    forest: Forest, tails: Ints, heads: Ints, weights: Floats
) -> tuple[_Sweep, Ints, float]:
    """Also returns each node's number in the sweep, and the total stretch."""
    place, size = preorder(forest.parent)
    node = np.argsort(place)
    parent = np.where(forest.parent[node] == NO_NODE, NO_NODE, place[forest.parent[node]])
    depth, ends = depths(forest)[node], (place[tails], place[heads])
    counts, nowhere = np.zeros(len(place), np.int64), np.empty(0, np.int32)
    total = _trace(parent, forest.weight[node], *ends, weights, counts, nowhere)
    if np.isinf(total):
        raise TooLargeError(
            f"refining lists each edge's path in the tree, and here these average over {MOST_HOPS} "
            "hops; build without refine"
        )
    first = starts_of(counts)
    crossing = np.empty(first[-1], np.int32)
    _trace(parent, forest.weight[node], *ends, weights, first[:-1].copy(), crossing)
    shallowest = range_max_of(-depth[parent])
    return (
        _Sweep(parent, size[node], depth, shallowest, *ends, weights, first, crossing),
        place,
        total,
    )


@kernel
def _trace(
    parent: Ints,
    up: Floats,
    tails: Ints,
    heads: Ints,
    weights: Floats,
    cursor: Ints,
    crossing: Ints,
) -> float:
    """Walk each edge's path in the tree, counting it at every step, or listing it if there is room."""
    total, hops = 0.0, 0
    for edge in range(len(tails)):
        if hops > MOST_HOPS * (len(tails) + 10_000):
            return np.inf
        low, high = min(tails[edge], heads[edge]), max(tails[edge], heads[edge])
        while low != high and weights[edge] > 0:
            if len(crossing) > 0:
                crossing[cursor[high]] = edge
            cursor[high] += 1
            hops += 1
            total += up[high] / weights[edge]
            low, high = min(low, parent[high]), max(low, parent[high])
    return total


def _best_swaps(sweep: _Sweep, in_tree: Flags, deepest: Floats, threads: int) -> tuple[Ints, Ints]:
    """Swaps, best first, that change the paths of disjoint sets of edges, so that their gains add up."""
    n = len(sweep.parent)
    gain, leaving, entering = np.zeros(n), np.zeros(n, np.int32), np.zeros(n, np.int32)
    room = _room_below(sweep.parent, deepest - sweep.depth)

    def appraise(start: int) -> None:
        _appraise(sweep, in_tree, room, start, min(n, start + 4096), gain, leaving, entering)

    list(in_parallel(threads, appraise, range(0, n, 4096)))
    worthwhile = np.flatnonzero(gain > 1e-9)
    chosen = _independent(sweep, worthwhile[np.argsort(-gain[worthwhile], kind="stable")])
    return leaving[chosen], entering[chosen]


@kernel
def _room_below(parent: Ints, room: Floats) -> Floats:
    """How much deeper each subtree may sink."""
    for node in range(len(parent) - 1, -1, -1):
        if parent[node] != NO_NODE:
            room[parent[node]] = min(room[parent[node]], room[node])
    return room


@kernel
def _appraise(
    sweep: _Sweep,
    in_tree: Flags,
    room: Floats,
    start: int,
    stop: int,
    gain: Floats,
    leaving: Ints,
    entering: Ints,
) -> None:
    """For the tree edge above each node, find the edge across its cut that would serve best."""
    for node in range(start, stop):
        edges = sweep.crossing[sweep.first[node] : sweep.first[node + 1]]
        if len(edges) < 2 or sweep.depth[node] == sweep.depth[sweep.parent[node]]:
            continue
        inside, outside = np.empty(len(edges), np.int32), np.empty(len(edges), np.int32)
        share = np.empty(len(edges))
        for index, edge in enumerate(edges):
            tail, head = sweep.tails[edge], sweep.heads[edge]
            is_below = node <= tail < node + sweep.size[node]
            inside[index], outside[index] = (tail, head) if is_below else (head, tail)
            share[index] = 1 / sweep.weights[edge]
        cost = _summed_distances(sweep, inside, share) + _summed_distances(sweep, outside, share)
        cost += share.sum() / share
        now, least = 0.0, np.inf
        for index, edge in enumerate(edges):
            to_top = sweep.depth[inside[index]] - sweep.depth[node]
            sinks = sweep.depth[outside[index]] + sweep.weights[edge] + to_top - sweep.depth[node]
            if in_tree[edge]:
                now, leaving[node] = cost[index], edge
            elif cost[index] < least and sinks <= room[node]:
                least, entering[node] = cost[index], edge
        gain[node] = now - least


@kernel
def _summed_distances(sweep: _Sweep, nodes: Ints, share: Floats) -> Floats:
    """For each of some nodes, the sum of its tree distances to all of them, weighted by `share`."""
    order = np.argsort(nodes)
    meeting = np.empty(len(nodes))  # the depth at which each meets the one before it in preorder
    total = weighted_depth = 0.0
    for index, at in enumerate(order):
        meeting[index] = sweep.depth[nodes[at]]
        if index > 0 and nodes[order[index - 1]] != nodes[at]:
            meeting[index] = -greatest_in(
                sweep.shallowest, nodes[order[index - 1]] + 1, nodes[at] + 1
            )
        total, weighted_depth = (
            total + share[at],
            weighted_depth + share[at] * sweep.depth[nodes[at]],
        )
    sums = np.empty(len(nodes))
    for at, node in enumerate(nodes):
        sums[at] = weighted_depth + (total - 2 * share[at]) * sweep.depth[node]
    depths_held, shares_held = np.empty(len(nodes)), np.empty(len(nodes))
    for way in (1, -1):
        _subtract_meetings(order, meeting, share, way, depths_held, shares_held, sums)
    return sums


@inner
def _subtract_meetings(
    order: Ints, meeting: Floats, share: Floats, way: int, depth: Floats, held: Floats, sums: Floats
) -> None:
    """Take off twice the depth of the common ancestor with each node on one side in preorder.

    That depth is the least `meeting` between the two, so a stack of rising depths keeps the sum.
    """
    height, running = 0, 0.0
    for step in range(1, len(order)):
        index = step if way > 0 else len(order) - 1 - step
        level, passed = meeting[index if way > 0 else index + 1], share[order[index - way]]
        while height > 0 and depth[height - 1] >= level:
            height -= 1
            passed, running = passed + held[height], running - held[height] * depth[height]
        depth[height], held[height] = level, passed
        height, running = height + 1, running + passed * level
        sums[order[index]] -= 2 * running


@kernel
def _independent(sweep: _Sweep, nodes: Ints) -> Ints:
    rerouted, chosen = np.zeros(len(sweep.weights), np.bool_), np.zeros(len(nodes), np.bool_)
    for index, node in enumerate(nodes):
        edges = sweep.crossing[sweep.first[node] : sweep.first[node + 1]]
        chosen[index] = True
        for edge in edges:
            chosen[index] &= not rerouted[edge]
        for edge in edges:
            rerouted[edge] |= chosen[index]
    return nodes[chosen]

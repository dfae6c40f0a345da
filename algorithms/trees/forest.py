"""Rooted forests as parent arrays: one tree for each component of the graph."""

from typing import NamedTuple

import numpy as np

from priometric.algorithms.arrays import NO_NODE, Flags, Floats, Ints
from priometric.algorithms.kernels.dijkstra import Arcs
from priometric.algorithms.kernels.jit import inner, kernel


class Forest(NamedTuple):
    """The graph's nodes come first. An ultrametric numbers its inner nodes after them."""

    parent: Ints  # NO_NODE at a root
    weight: Floats  # of the edge to the parent
    centre: Ints  # the graph node that each node stands for

    def roots(self) -> Ints:
        return np.flatnonzero(self.parent == NO_NODE).astype(np.int32)


@kernel
def rooted(arcs: Arcs, roots: Ints) -> Forest:
    """Hang a forest from the first of `roots` in each of its trees."""
    n = len(arcs.first) - 1
    parent, weight = np.full(n, NO_NODE, np.int32), np.zeros(n)
    seen, stack = np.zeros(n, np.bool_), np.empty(n, np.int32)
    for root in roots:
        height = 0 if seen[root] else 1
        seen[root], stack[0] = True, root
        while height > 0:
            height -= 1
            node = stack[height]
            for arc in range(arcs.first[node], arcs.first[node + 1]):
                child = arcs.head[arc]
                if not seen[child]:
                    seen[child], parent[child], weight[child] = True, node, arcs.weight[arc]
                    stack[height] = child
                    height += 1
    return Forest(parent, weight, np.arange(n).astype(np.int32))


@kernel
def parents_first(parent: Ints) -> Ints:
    """The nodes in an order where each comes after its parent."""
    children = np.zeros(len(parent), np.int32)
    for above in parent:
        if above != NO_NODE:
            children[above] += 1
    order, left = np.empty(len(parent), np.int32), len(parent)
    for leaf in range(len(parent)):
        node = leaf
        while node != NO_NODE and children[node] == 0:
            left -= 1
            order[left], children[node] = node, -1
            node = parent[node]
            if node != NO_NODE:
                children[node] -= 1
    return order


@kernel
def preorder(parent: Ints) -> tuple[Ints, Ints]:
    """Each node's place in a depth-first order, and the size of its subtree."""
    order, size = parents_first(parent), np.ones(len(parent), np.int32)
    for node in order[::-1]:
        if parent[node] != NO_NODE:
            size[parent[node]] += size[node]
    place, next_free, next_root = np.empty_like(size), np.empty_like(size), 0
    for node in order:
        if parent[node] == NO_NODE:
            place[node] = next_root
            next_root += size[node]
        else:
            place[node] = next_free[parent[node]]
            next_free[parent[node]] += size[node]
        next_free[node] = place[node] + 1
    return place, size


@kernel
def depths(forest: Forest) -> Floats:
    depth = np.zeros(len(forest.parent))
    for node in parents_first(forest.parent):
        if forest.parent[node] != NO_NODE:
            depth[node] = depth[forest.parent[node]] + forest.weight[node]
    return depth


def tree_path(parent: Ints, source: int, target: int) -> tuple[list[int], int]:
    """The nodes from one to another in the same tree, and their lowest common ancestor."""
    up, down = _to_root(parent, source).tolist(), _to_root(parent, target).tolist()
    while len(up) > 1 and len(down) > 1 and up[-2] == down[-2]:
        del up[-1], down[-1]
    return up + down[-2::-1], up[-1]


@kernel
def _to_root(parent: Ints, node: int) -> Ints:
    nodes = [node]
    while parent[nodes[-1]] != NO_NODE:
        nodes.append(parent[nodes[-1]])
    return np.array(nodes)


@kernel
def joining_edges(n: int, tails: Ints, heads: Ints, order: Ints) -> Flags:
    """Kruskal's algorithm: which edges, taken in this order, join two trees."""
    leader, joins = np.arange(n), np.zeros(len(tails), np.bool_)
    for edge in order:
        one, other = _leader_of(leader, tails[edge]), _leader_of(leader, heads[edge])
        joins[edge] = one != other
        leader[max(one, other)] = min(one, other)
    return joins


@inner
def _leader_of(leader: Ints, node: int) -> int:
    while leader[node] != node:
        leader[node] = leader[leader[node]]
        node = leader[node]
    return node

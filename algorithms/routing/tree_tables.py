"""Routing in one tree, after Thorup and Zwick: numbering its nodes, and the step at each of them.

A child is heavy if it carries more than 1/b of its parent's weight. Tables name the heavy
children and labels the light ones on the way down, so a node of weight p lists at most
log_b(total / p) of them. Equal weights give Theorem 7 of Ramsey Spanning Trees. With b = 2 and
`priority_weights` it is Theorem 12 of Prioritized Metric Structures.
"""

from typing import NamedTuple

import numpy as np

from priometric.algorithms.arrays import NO_NODE, Floats, Ints
from priometric.algorithms.kernels.jit import inner, kernel

# A table row. After these come b - 1 pairs: a heavy child's number, and that child.
NUMBER, LAST, LIGHT_DEPTH, PARENT, HEAVY = range(5)


class Numbering(NamedTuple):
    """Scratch by node."""

    weight: Floats
    size: Ints
    row: Ints
    next_light: Ints
    next_heavy: Ints  # heavy children are numbered from the end of the range backwards
    heavies: Ints


def row_width(b: int) -> int:
    return HEAVY + 2 * (b - 1)


def priority_weights(rank: Ints) -> Floats:
    """1 / (2^i (i + 1)^2) for the ranks in (2^(i - 1), 2^i]. They sum to less than 2."""
    power = np.frexp(rank - 1)[1].astype(np.float64)
    weights: Floats = 1 / (2**power * (power + 1) ** 2)
    return weights


@kernel
def new_numbering(n: int) -> Numbering:
    counts = np.empty((4, n), np.int32)
    return Numbering(np.empty(n), counts[0], np.empty(n, np.int64), counts[1], counts[2], counts[3])


@kernel
def fill_tables(
    nodes: Ints, parent: Ints, weights: Floats, scratch: Numbering, rows: Ints, last_light: Ints
) -> None:
    """Write the row `scratch.row[node]` for each of `nodes`, which come parents first.

    `last_light` gets, by row, the lowest light node on the way from the root, or NO_NODE.
    """
    weight, size, row, next_light, next_heavy, heavies = scratch
    b = 1 + (rows.shape[1] - HEAVY) // 2
    for node in nodes:
        weight[node], size[node] = weights[node], 1
    for node in nodes[::-1]:
        if parent[node] != NO_NODE:
            weight[parent[node]] += weight[node]
            size[parent[node]] += size[node]
    for node in nodes:
        above, here = parent[node], rows[row[node]]
        if above == NO_NODE:
            here[NUMBER], here[LIGHT_DEPTH], here[PARENT], last_light[row[node]] = (
                0,
                0,
                node,
                NO_NODE,
            )
        elif b * weight[node] > weight[above] and heavies[above] < b - 1:
            next_heavy[above] -= size[node]
            slot = HEAVY + 2 * heavies[above]
            rows[row[above], slot], rows[row[above], slot + 1] = next_heavy[above], node
            heavies[above] += 1
            here[NUMBER], here[LIGHT_DEPTH] = next_heavy[above], rows[row[above], LIGHT_DEPTH]
            here[PARENT], last_light[row[node]] = above, last_light[row[above]]
        else:
            here[NUMBER], here[LIGHT_DEPTH] = next_light[above], rows[row[above], LIGHT_DEPTH] + 1
            here[PARENT], last_light[row[node]] = above, node
            next_light[above] += size[node]
        here[LAST] = here[NUMBER] + size[node] - 1
        next_light[node], next_heavy[node], heavies[node] = here[NUMBER] + 1, here[LAST] + 1, 0
        for slot in range(
            HEAVY, len(here), 2
        ):  # past the range, so that an empty slot never matches
            here[slot], here[slot + 1] = here[LAST] + 1, node


@inner
def step(row: Ints, number: int, ports: Ints) -> int:
    """The neighbour that a packet goes to next, or NO_NODE if it has arrived.

    This sees one table row and the header, the target's number and light nodes, and nothing else.
    """
    if number == row[NUMBER]:
        return NO_NODE
    if not row[NUMBER] < number <= row[LAST]:
        return int(row[PARENT])
    for slot in range(HEAVY, len(row), 2):
        if number >= row[slot]:
            return int(row[slot + 1])
    return int(ports[row[LIGHT_DEPTH]])

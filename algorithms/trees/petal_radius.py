"""The two rules for a petal's radius, within the interval that the decomposition allows."""

import math
from typing import NamedTuple

import numpy as np

from priometric.algorithms.arrays import Floats, Ints
from priometric.algorithms.kernels.jit import inner

FINER = 2  # radii tried for each one that the Ramsey paper's lemmas try
PROVEN_SPARSITY = 20  # times log log m over the width: some radius is at least this sparse


class Growth(NamedTuple):
    """A petal as it grew. Entry i describes its first i + 1 nodes."""

    node: Ints
    radius: Floats  # at which that last node joined
    cut: Floats  # the sum of 1 / weight over the edges that leave it
    volume: Ints  # arcs at its nodes
    marked: Ints
    riding: Ints


class Interval(NamedTuple):
    low: float
    high: float
    is_cut_short: bool  # the growth stopped before `high`


@inner
def _sparsity(growth: Growth, size: int, cluster_volume: int) -> float:
    """What a cut costs for each edge inside, over how far it shrinks those edges' cluster.

    Abraham and Neiman's analysis needs just this ratio to be O(log log n / width), and shows
    that some radius achieves it. So the least one does too.
    """
    volume = growth.volume[size - 1]
    return float(max(growth.cut[size - 1], 0.0) / (volume * math.log(2 * cluster_volume / volume)))


@inner
def sparsest_cut(growth: Growth, grown: int, interval: Interval, cluster_volume: int) -> int:
    """The number of nodes in the sparsest petal whose radius is in the interval."""
    low, high, is_cut_short = interval
    best, least = grown, _sparsity(growth, grown, cluster_volume)
    if is_cut_short:
        best, least = 0, PROVEN_SPARSITY * math.log2(math.log2(cluster_volume)) / (high - low)
    for size in range(grown - 1, 0, -1):
        if growth.radius[size] <= low:
            break
        if growth.radius[size] > growth.radius[size - 1]:  # a petal holds all nodes of one radius
            sparsity = _sparsity(growth, size, cluster_volume)
            if sparsity < least:
                best, least = size, sparsity
    return best


@inner
def _potential(marks: int, k: int) -> float:
    return float(marks ** (1 - 1 / k)) if marks > 0 else 0.0


@inner
def safest_cut(
    growth: Growth, grown: int, interval: Interval, marks: int, k: int, shells: int
) -> tuple[int, int, int]:
    """The petal's size, and the range of its growth whose nodes lose their padding.

    Algorithm 4 of Ramsey Spanning Trees finds, among the centres of `shells` equal shells, a
    radius that keeps inside^(1 - 1/k) + outside^(1 - 1/k) >= marks^(1 - 1/k), which is all that
    Lemma 10 needs. Of the radii that keep it, this takes the one that unmarks the fewest.
    """
    low, high, is_cut_short = interval
    best, least = (0, 0, 0), (2e-9 if is_cut_short else np.inf, 0.0, 0.0)
    steps, radii = 2 * FINER * shells, growth.radius[:grown]
    for step in range(FINER, steps - FINER + 1):
        inside = np.searchsorted(radii, low + (high - low) * (step - FINER) / steps, side="right")
        size = np.searchsorted(radii, low + (high - low) * step / steps, side="right")
        touched = np.searchsorted(radii, low + (high - low) * (step + FINER) / steps, side="right")
        if is_cut_short and touched == grown:
            break
        kept, reached = growth.marked[inside - 1], growth.marked[touched - 1]
        short = _potential(marks, k) - _potential(kept, k) - _potential(marks - reached, k)
        lost = reached - kept + (growth.riding[touched - 1] - growth.riding[inside - 1]) / 4
        score = (max(short, 1e-9), lost, growth.cut[size - 1] / growth.volume[size - 1])
        if score < least:
            best, least = (int(size), int(inside), int(touched)), score
    return best

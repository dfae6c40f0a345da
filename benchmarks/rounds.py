"""Rounds of the distributed lists, counted with the step functions that Spark runs, in one process."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.harness import print_table
from priometric.algorithms.distributed.flooding import Tally
from priometric.algorithms.distributed.lists import compute_lists
from priometric.algorithms.distributed.network import LocalNetwork
from priometric.algorithms.graph import Graph
from priometric.algorithms.problem import Problem


def light_path_with_heavy_shortcuts(n: int) -> Graph:
    path, far = np.arange(n - 1), np.random.default_rng(0).integers(n, size=(2, n // 8))
    weights = np.concatenate([np.ones(n - 1), np.full(n // 8, 4.0 * n)])
    return Graph.from_edges(n, np.append(path, far[0]), np.append(path + 1, far[1]), weights)


def _rows() -> Iterator[tuple[Any, ...]]:
    for n in (1000, 4000, 16_000, 64_000, 128_000):
        # The best ranks lie at one end, so that the plain iteration has the whole path to cross.
        problem = Problem(light_path_with_heavy_shortcuts(n), np.arange(n, dtype=np.int32))
        plain, fast = Tally(), Tally()
        compute_lists(LocalNetwork(problem.graph), problem, 0, "plain", 2, plain)
        compute_lists(LocalNetwork(problem.graph), problem, 0, "accelerated", 2, fast)
        yield (
            n,
            plain.rounds,
            plain.rounds / n,
            fast.rounds,
            fast.rounds / math.sqrt(n) / math.log2(n),
            f"{plain.messages / n:.0f}, {fast.messages / n:.0f}",
            f"{plain.longest_list}, {fast.longest_list}",
        )


def run(data: Path) -> None:
    headers = ["n", "Plain rounds", "Over n", "Accelerated rounds", "Over sqrt(n) log n"]
    print_table([*headers, "Messages a node", "Longest list"], _rows())

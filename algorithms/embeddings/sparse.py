"""`sparse-embedding`: Elkin, Filtser and Neiman's Theorem 15, with Lemmas 3 and 4.

Every set of a block holds all better ranks too, so those are zero on its coordinates. It never
expands a distance, and the zeros always hold. Contraction is bounded as for `embedding`.
"""

import math

import numpy as np

from priometric.algorithms.embeddings.frechet import Axis, Design, bourgain_axes, embed, forecast_of
from priometric.algorithms.problem import Problem
from priometric.algorithms.ranks import block_numbers, blocks_ending_at, ceil_log
from priometric.algorithms.structure import Forecast, Outcome


def design(problem: Problem, p: float | str, dimensions: int | None, precision: str) -> Design:
    p, blocks = float(p), blocks_ending_at(problem.n, [2**2**2**power for power in range(3)])
    axes: list[Axis] = []
    lengths, bounds = [], [1.0]
    for index, block in enumerate(blocks):
        weight = (6 / (math.pi * (index + 1)) ** 2) ** (1 / p)
        axes += bourgain_axes(block, block.start, weight, p)
        lengths.append(len(axes))
        bounds.append(1000 * bounds[-1] * ceil_log(block.stop - block.start) / weight)  # Lemma 3
    block_of = block_numbers(blocks, np.arange(1, problem.n + 1))
    guarantee = (
        f"No distance in l_{p:g} exceeds the true one, but for rounding, and only the first "
        "O(log^4 j) coordinates of rank j are other than zero. A pair whose better rank is j "
        "contracts by at most stretch_bound, which is polylogarithmic in j; that is checked on "
        "sampled pairs, not certain."
    )
    by_rank = np.array(lengths)[block_of], np.array(bounds[1:])[block_of]
    return Design(axes, *by_rank, guarantee, p, dimensions, precision)


def build(problem: Problem, p: float | str, dimensions: int | None, precision: str) -> Outcome:
    return embed(problem, design(problem, p, dimensions, precision))


def forecast(problem: Problem, p: float | str, dimensions: int | None, precision: str) -> Forecast:
    return forecast_of(problem, design(problem, p, dimensions, precision))

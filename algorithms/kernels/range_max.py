"""The greatest value in a range, in constant time and linear space.

With a tree's leaves in depth-first order, this answers for their lowest common ancestor.
"""

from typing import NamedTuple

import numpy as np

from priometric.algorithms.arrays import Floats
from priometric.algorithms.kernels.jit import inner

BLOCK = 32  # at least log n, so that the table over blocks is no larger than the values


class RangeMax(NamedTuple):
    values: Floats
    table: Floats  # [level, block]: the greatest in 2^level blocks from there


def range_max_of(values: Floats) -> RangeMax:
    whole = len(values) // BLOCK
    table = np.full((max(1, whole.bit_length()), whole), -np.inf)
    table[0] = values[: whole * BLOCK].reshape(whole, BLOCK).max(axis=1)
    for level in range(1, len(table)):
        half = 1 << (level - 1)
        table[level, :-half] = np.maximum(table[level - 1, :-half], table[level - 1, half:])
    return RangeMax(values, table)


@inner
def greatest_in(ranges: RangeMax, start: int, stop: int) -> float:
    """Scans fewer than two blocks, and reads two cells of the table for all between."""
    low, high = (start + BLOCK - 1) // BLOCK, stop // BLOCK
    if low >= high:
        return _scan(ranges.values, start, stop)
    level = int(np.log2(high - low))
    between = max(ranges.table[level, low], ranges.table[level, high - (1 << level)])
    ends = max(_scan(ranges.values, start, low * BLOCK), _scan(ranges.values, high * BLOCK, stop))
    return float(max(between, ends))


@inner
def _scan(values: Floats, start: int, stop: int) -> float:
    greatest = -np.inf
    for index in range(start, stop):
        greatest = max(greatest, values[index])
    return greatest

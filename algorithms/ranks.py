"""Classes of ranks. Thresholds are computed in integers: float logs misplace boundary ranks."""

import numpy as np

from priometric.algorithms.arrays import Floats, Ints


def integer_root(value: int, degree: int) -> int:
    """The greatest r with r ** degree <= value."""
    low, high = 0, 1 << (value.bit_length() // degree + 1)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if middle**degree <= value else (low, middle)
    return low


def floor_log(n: int) -> int:
    """floor(log2 n), but at least 1."""
    return max(1, n.bit_length() - 1)


def ceil_log(n: int) -> int:
    """ceil(log2 n), but at least 1."""
    return max(1, (n - 1).bit_length())


def level_prefixes(n: int, t: int) -> list[int]:
    """For each level i below t, how many ranks j have j <= n^(1 - i/t)."""
    return [integer_root(n ** (t - level), t) for level in range(t)]


def levels_to_top(n: int, t: int) -> Ints:
    """L(j) = max(1, ceil(t log j / log n)) for the ranks 1 to n."""
    levels = np.empty(n, np.int64)
    for level, prefix in enumerate(level_prefixes(n, t)):
        levels[:prefix] = t - level
    return levels


def blocks_ending_at(n: int, ends: list[int]) -> list[slice]:
    """Consecutive slices of the priority order, cut at those of `ends` that are below n."""
    cuts = [0, *sorted({end for end in ends if 0 < end < n}), n]
    return list(map(slice, cuts, cuts[1:]))


def doubly_exponential_blocks(n: int) -> list[slice]:
    """The ranks 1-2, 3-4, 5-16, 17-256 and so on: within a block, log j at most doubles."""
    return blocks_ending_at(n, [2**2**power for power in range(6)])


def log_of_ranks(n: int) -> Floats:
    return np.log2(np.arange(1, n + 1))


def block_numbers(blocks: list[slice], rank: Ints) -> Ints:
    """The block that each rank falls in."""
    return np.searchsorted([block.stop for block in blocks], rank).astype(np.int32)

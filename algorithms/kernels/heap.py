"""The one priority queue: a 4-ary min-heap without decrease-key.

The caller holds the size, pushes an item again when its key falls, and skips stale copies.
"""

from typing import NamedTuple

import numpy as np

from priometric.algorithms.arrays import Floats, Ints
from priometric.algorithms.kernels.jit import inner, kernel


class Heap(NamedTuple):
    keys: Floats
    items: Ints


@kernel
def new_heap(capacity: int) -> Heap:
    # `pop` reads four children at once, so three slots past the end must exist.
    return Heap(np.empty(capacity + 4, np.float64), np.empty(capacity + 4, np.int32))


@inner
def push(heap: Heap, size: int, key: float, item: int) -> int:
    """Add an item and return the new size."""
    keys, items = heap
    slot = np.uint64(size)  # unsigned, so that indexing needs no check for negatives
    while slot > 0:
        parent = (slot - np.uint64(1)) >> np.uint64(2)
        if keys[parent] <= key:
            break
        keys[slot], items[slot] = keys[parent], items[parent]
        slot = parent
    keys[slot], items[slot] = key, item
    return size + 1


@inner
def pop(heap: Heap, size: int) -> tuple[float, int, int]:
    """Remove the least item. Returns its key, the item and the new size."""
    keys, items = heap
    least_key, least_item = keys[0], items[0]
    size -= 1
    key, item = keys[size], items[size]
    keys[size] = keys[size + 1] = keys[size + 2] = np.inf  # absent children never win
    slot, first_child = np.uint64(0), np.uint64(1)
    while first_child < np.uint64(size):
        child = _least_of_four(keys, first_child)
        if keys[child] >= key:
            break
        keys[slot], items[slot] = keys[child], items[child]
        slot, first_child = child, (child << np.uint64(2)) + np.uint64(1)
    keys[slot], items[slot] = key, item
    return least_key, int(least_item), size


@inner
def _least_of_four(keys: Floats, first: np.uint64) -> np.uint64:
    # Arithmetic instead of branches: the winner is unpredictable.
    third = first + np.uint64(2)
    left = first + np.uint64(keys[first + np.uint64(1)] < keys[first])
    right = third + np.uint64(keys[third + np.uint64(1)] < keys[third])
    return left + (right - left) * np.uint64(keys[right] < keys[left])

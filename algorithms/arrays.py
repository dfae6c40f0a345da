"""The array vocabulary shared by every construction."""

from collections.abc import Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Floats: TypeAlias = NDArray[np.floating[Any]]
Ints: TypeAlias = NDArray[np.integer[Any]]
Flags: TypeAlias = NDArray[np.bool_]

NO_NODE = -1


class Ragged(NamedTuple):
    """Rows of differing length: row i is `values[first[i]:first[i + 1]]`."""

    first: Ints
    values: Array

    def row(self, index: int) -> Array:
        return self.values[self.first[index] : self.first[index + 1]]

    def rows(self, start: int, stop: int) -> "Ragged":
        first = self.first[start : stop + 1]
        return Ragged(first - first[0], self.values[first[0] : first[-1]])

    def lengths(self) -> Ints:
        return np.diff(self.first)


Column: TypeAlias = Array | Ragged
Table: TypeAlias = dict[str, Column]


def flat(table: Table, name: str) -> Array:
    column = table[name]
    assert isinstance(column, np.ndarray), name
    return column


def ragged(table: Table, name: str) -> Ragged:
    column = table[name]
    assert isinstance(column, Ragged), name
    return column


def starts_of(lengths: Ints | Flags) -> Ints:
    """Where each row begins, and where the last one ends."""
    first = np.zeros(len(lengths) + 1, np.int64)
    np.cumsum(lengths, out=first[1:])
    return first


def inverse(permutation: Ints) -> Ints:
    position = np.empty(len(permutation), np.int32)
    position[permutation] = np.arange(len(permutation), dtype=np.int32)
    return position


def interleave(*columns: Ragged) -> Ragged:
    """Rows a, b of equal lengths become a0, b0, a1, b1, and so on."""
    values = np.column_stack([column.values for column in columns]).astype(np.float64, copy=False)
    return Ragged(columns[0].first * len(columns), values.ravel())


def side_by_side(columns: Sequence[Column]) -> Ragged:
    """Join each row's parts end to end. A flat column gives one value a row."""
    parts = [
        column if isinstance(column, Ragged) else Ragged(np.arange(len(column) + 1), column)
        for column in columns
    ]
    first = np.sum([part.first for part in parts], axis=0)
    values = np.empty(first[-1], np.result_type(*(part.values for part in parts)))
    cursor = first[:-1].copy()
    for part in parts:
        shift = np.repeat(cursor - part.first[:-1], part.lengths())
        values[np.arange(len(part.values)) + shift] = part.values
        cursor += part.lengths()
    return Ragged(first, values)

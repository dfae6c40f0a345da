"""Between the constructions' arrays and Arrow record batches."""

from collections.abc import Iterable, Iterator
from typing import Any, Protocol

import numpy as np
import pyarrow as pa

from priometric.algorithms.arrays import Array, Column, Ragged, Table, starts_of
from priometric.storage.manifest import Manifest

BATCH_VALUES = 2_000_000  # bounds what a reader or writer holds at once, and a row group's size
ID_COLUMNS = ("id", "id_is_integer")


class Tables(Protocol):
    """A build as the writers see it, whether it lies in memory or in Parquet."""

    @property
    def manifest(self) -> Manifest: ...

    def table_names(self) -> list[str]: ...

    def batches(self, table: str) -> Iterator[pa.RecordBatch]: ...


def to_batches(table: dict[str, Any]) -> Iterator[pa.RecordBatch]:
    """Columns are NumPy arrays, `Ragged` rows or Arrow arrays. An empty table gives one batch."""
    some = next(iter(table.values()))
    rows = len(some.first) - 1 if isinstance(some, Ragged) else len(some)
    values_before = np.arange(rows + 1) * len(table)
    for column in table.values():
        if isinstance(column, Ragged):
            values_before = values_before + column.first
    cuts = np.searchsorted(values_before, np.arange(0, values_before[-1], BATCH_VALUES))
    cuts = np.unique(np.append(cuts, rows)) if rows else np.zeros(2, np.int64)
    for start, stop in zip(cuts[:-1].tolist(), cuts[1:].tolist(), strict=True):
        yield pa.record_batch({name: _slice(column, start, stop) for name, column in table.items()})


def _slice(column: Any, start: int, stop: int) -> pa.Array:
    if isinstance(column, Ragged):
        first, values = column.rows(start, stop)
        return pa.ListArray.from_arrays(pa.array(first.astype(np.int32)), pa.array(values))
    return pa.array(column[start:stop]) if isinstance(column, np.ndarray) else column[start:stop]


def from_batches(batches: Iterable[pa.RecordBatch]) -> Table:
    """All columns but the ids, as writable arrays: the kernels are compiled for those."""
    pieces: dict[str, list[pa.Array]] = {}
    for batch in batches:
        for name in batch.schema.names:
            if name not in ID_COLUMNS:
                pieces.setdefault(name, []).append(batch[name])
    return {name: _joined(pieces.pop(name)) for name in list(pieces)}


def _joined(pieces: list[pa.Array]) -> Column:
    if not pa.types.is_list(pieces[0].type):
        return _numpy(pieces)
    lengths = _numpy([piece.value_lengths() for piece in pieces])
    return Ragged(starts_of(lengths), _numpy([piece.flatten() for piece in pieces]))


def _numpy(pieces: list[pa.Array]) -> Array:
    joined: Array = np.concatenate([piece.to_numpy(zero_copy_only=False) for piece in pieces])
    return joined

"""Named columns, from whichever format, and their conversion to ids and numbers."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from priometric.algorithms.arrays import Flags, Ints
from priometric.algorithms.errors import InputError
from priometric.connector.files.numerals import parse_numbers
from priometric.connector.weights import Numbers
from priometric.storage.ids import PLAIN_INTEGER, NodeId, as_id

FROM_NAMES = ["startid", "source", "from", "src", "start", "sourceid", "fromid", "fromnodeid"]
FROM_NAMES += ["sourcenode", "fromnode", "startnode", "origin", "node1", "id1", "tail", "u"]
TO_NAMES = ["endid", "target", "to", "dst", "end", "targetid", "toid", "tonodeid", "dest"]
TO_NAMES += ["targetnode", "tonode", "endnode", "destination", "node2", "id2", "head", "v"]


def plain_name(header: str) -> str:
    """A header less its case, spacing, punctuation and type: `:START_ID(City)` is `startid`."""
    name, colon, kind = header.strip().casefold().partition(":")
    name = name if name.strip() or not colon else re.sub(r"[({].*", "", kind)
    return re.sub(r"[\W_]", "", name) or header.strip()


def position_of(headers: Sequence[str], wanted: Iterable[str]) -> int | None:
    """The column of the first wanted name that is there. An exact spelling beats a loose one."""
    for name in wanted:
        for spelling in (str, plain_name):
            found = [at for at, header in enumerate(headers) if spelling(header) == spelling(name)]
            marked = [at for at in found if not headers[at][:1].isalnum()]  # `:TYPE` beats `type`
            if spelling is plain_name and len(marked) == 1:
                return marked[0]
            if len(found) == 1:
                return found[0]
            if found:
                raise InputError(f"several columns are called {name!r}; rename all but one")
    return None


def marked_position(
    headers: Sequence[str], marked: Iterable[str], plain: Iterable[str]
) -> int | None:
    """Prefer a column that an export tool has marked, such as `:START_ID`, to a look-alike."""
    pattern = re.compile("|".join(marked), re.IGNORECASE)
    found = [at for at, header in enumerate(headers) if pattern.fullmatch(header.strip())]
    return found[0] if found else position_of(headers, plain)


@dataclass(frozen=True)
class Sheet:
    path: str
    headers: list[str]  # "1", "2" and so on where the file has none
    fetch: Callable[[int], pa.Array]
    places: Ints  # each row's line or row number in the file
    unit: str = "line"
    has_header: bool = True
    delimiter: str | None = None

    def column(self, position: int) -> pa.Array:
        return self.fetch(position)

    def where(self, row: int) -> str:
        return f"{self.unit} {self.places[row]}"

    def only(self, rows: Flags) -> "Sheet":
        fetch, mask = self.fetch, pa.array(rows)
        return replace(self, fetch=lambda at: fetch(at).filter(mask), places=self.places[rows])

    def named(self, name: str) -> int | None:
        """A column by its name or, failing that, by its number from 1."""
        position = position_of(self.headers, [name])
        if position is None and name.isdecimal() and 1 <= int(name) <= len(self.headers):
            return int(name) - 1
        return position

    def required(self, name: str, flag: str) -> int:
        position = self.named(name)
        if position is None:
            raise InputError(f"{self.path} has no column {name!r} for {flag}; {self.listing()}")
        return position

    def listing(self) -> str:
        return f"its columns are {', '.join(map(repr, self.headers))}"

    def is_blank(self, position: int) -> Flags:
        column = self.column(position)
        blank = pc.is_null(column, nan_is_null=True)
        if is_text(column):
            blank = pc.fill_null(pc.equal(column, ""), True)
        flags: Flags = blank.to_numpy(zero_copy_only=False)
        return flags

    def ids(self, position: int) -> pa.Array:
        blank = np.flatnonzero(self.is_blank(position))
        if len(blank):
            raise InputError(
                f"{self.path}, {self.where(blank[0])}: column {self.headers[position]!r} has no id "
                f"({len(blank)} such rows); fill it in or remove the row"
            )
        return self.column(position)

    def numbers(self, position: int, decimal: str | None) -> Numbers:
        column = self.column(position)
        if is_text(column):
            return parse_numbers(
                column, decimal, self.delimiter, lambda row: f"{self.path}, {self.where(row)}"
            )
        if pa.types.is_integer(column.type) or pa.types.is_floating(column.type):
            column = column.cast(pa.float64(), safe=False)
            return Numbers(column.to_numpy(zero_copy_only=False, writable=True))
        if pa.types.is_decimal(column.type):
            return Numbers.of(
                [None if value is None else float(value) for value in column.tolist()]
            )
        return Numbers.of(column.to_pylist())


def is_text(column: pa.Array) -> bool:
    return bool(pa.types.is_string(column.type) or pa.types.is_large_string(column.type))


def number_nodes(columns: Sequence[pa.Array], typed: bool) -> tuple[list[NodeId], list[Ints]]:
    """The distinct ids of some columns, and each column as positions among them.

    In a file without types the ids are integers if all are written as integers, and else all text.
    """
    if len({column.type for column in columns}) > 1:
        typed = False
        columns = [column.cast(pa.large_string()) for column in columns]
    encoded = pa.concat_arrays(columns).dictionary_encode()
    distinct = encoded.dictionary
    ids = distinct.to_pylist()
    if not is_text(distinct):
        ids = ids if pa.types.is_integer(distinct.type) else list(map(as_id, ids))
    elif not typed and pc.all(pc.match_substring_regex(distinct, f"^{PLAIN_INTEGER}$")).as_py():
        ids = list(map(int, ids))
    ends = np.cumsum([len(column) for column in columns])[:-1]
    return ids, np.split(encoded.indices.to_numpy(), ends)

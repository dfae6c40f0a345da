"""Graphs that come as tables: an edge list, and perhaps a list of nodes."""

import re
from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from priometric.algorithms.errors import InputError
from priometric.connector.edge_list import EdgeList
from priometric.connector.files.delimited import matching, read_sheet, split_rows
from priometric.connector.files.sheet import (
    FROM_NAMES,
    TO_NAMES,
    Sheet,
    marked_position,
    number_nodes,
    plain_name,
    position_of,
)
from priometric.connector.reading import ReadOptions, check_size
from priometric.connector.weights import (
    checked_priorities,
    checked_weights,
    hop_weights,
    no_weight_error,
)

_FROM_MARKS, _TO_MARKS = (".*:START_ID.*", "~from", "_start"), (".*:END_ID.*", "~to", "_end")


def end_columns(headers: Sequence[str], options: ReadOptions) -> tuple[int | None, int | None]:
    def find(given: str | None, marks: Sequence[str], names: Sequence[str]) -> int | None:
        return position_of(headers, [given]) if given else marked_position(headers, marks, names)

    return (
        find(options.from_column, _FROM_MARKS, FROM_NAMES),
        find(options.to_column, _TO_MARKS, TO_NAMES),
    )


def edge_sheet(text: str, path: str, options: ReadOptions) -> Sheet:
    by_number = (options.from_column or "").isdecimal() and (options.to_column or "").isdecimal()
    by_name = ReadOptions() if by_number else options

    def is_header(fields: Sequence[str]) -> bool:
        try:
            ends = end_columns(fields, by_name)
        except InputError:  # a row of data, or a title, may repeat a word
            return False
        is_data = any(re.fullmatch(r"[-+]?[\d.,]+", field) for field in fields)
        return None not in ends and ends[0] != ends[1] and not is_data

    return read_sheet(text, path, is_header, trust_first=by_number)


def _id_column(headers: Sequence[str], options: ReadOptions) -> int | None:
    return marked_position(
        headers,
        (r".*:ID([({].*)?", "~id", "_id"),
        [options.id_property or "id", "id", "nodeid", "node", "name"],
    )


def node_sheet(text: str, path: str, options: ReadOptions) -> Sheet:
    if not re.search(r"[^\d\s]", text):  # a bare list of numbers
        rows = split_rows(text, None, path)
        return Sheet(path, ["id"], rows.column, rows.lines)
    return read_sheet(text, path, lambda fields: _id_column(fields, options) is not None)


def _damaged(path: str, error: Exception) -> InputError:
    return InputError(f"{path} is cut off or damaged Parquet ({error}); export it again")


def parquet_shape(path: str) -> tuple[list[str], int]:
    """The columns and the number of rows, from the metadata alone."""
    try:
        parts = pq.ParquetDataset(path)
        return parts.schema.names, sum(part.count_rows() for part in parts.fragments)
    except (pa.ArrowException, OSError) as error:
        raise _damaged(path, error) from error


def parquet_sheet(path: str) -> Sheet:
    def fetch(position: int) -> pa.Array:
        try:
            column = pq.read_table(path, columns=[headers[position]])[0].combine_chunks()
        except (pa.ArrowException, OSError) as error:
            raise _damaged(path, error) from error
        if pa.types.is_dictionary(column.type):
            column = column.dictionary_decode()
        return column.cast(pa.large_string()) if pa.types.is_string_view(column.type) else column

    headers, rows = parquet_shape(path)
    check_size(0, rows, path)
    return Sheet(path, headers, fetch, np.arange(1, rows + 1), "row")


def read_tables(edges: Sheet, nodes: Sheet | None, options: ReadOptions) -> EdgeList:
    tail, head = required_ends(edges, options)
    if nodes is None and {"_id", "_start"} <= {name.casefold() for name in edges.headers}:
        is_node = edges.is_blank(tail)  # APOC exports nodes and relationships in one table
        nodes, edges = edges.only(is_node), edges.only(~is_node)
    if options.relationship_type:
        edges = _of_types(edges, options.relationship_type)
    columns = [edges.ids(tail), edges.ids(head)]
    if nodes is not None:
        nodes, edges, columns = _with_nodes(nodes, edges, columns, options)
    ids, (tails, heads, *listed) = number_nodes(columns, typed=edges.unit == "row")

    weight, (weights, kept) = None, hop_weights(len(tails))
    if not options.unweighted:
        position = weight_column(edges, (tail, head), options)
        weight, found = edges.headers[position], edges.numbers(position, options.decimal)
        weights, kept = checked_weights(found, weight, options, edges.where)
    source, skipped = options.as_source("file", weight), int(np.sum(~kept))
    result = EdgeList(ids, tails[kept], heads[kept], weights[kept], source, skipped=skipped)
    if nodes is not None and options.priority_property:
        position = nodes.required(options.priority_property, "--priority-property")
        result.priorities = np.full(len(ids), np.nan)
        result.priorities[listed[0]] = checked_priorities(
            nodes.numbers(position, options.decimal), options.priority_property, nodes.where
        )
    return result


def required_ends(sheet: Sheet, options: ReadOptions) -> tuple[int, int]:
    tail, head = end_columns(sheet.headers, options) if sheet.has_header else (0, 1)
    if options.from_column:
        tail = sheet.required(options.from_column, "--from-column")
    if options.to_column:
        head = sheet.required(options.to_column, "--to-column")
    if tail is None or head is None or tail == head or len(sheet.headers) < 2:
        raise InputError(
            f"cannot tell which columns of {sheet.path} hold the two ends of an edge; "
            f"{sheet.listing()}. Name them with --from-column and --to-column, "
            "or number them (1 and 2) if the file has no header"
        )
    return tail, head


def weight_column(sheet: Sheet, ends: tuple[int, int], options: ReadOptions) -> int:
    others = [at for at in range(len(sheet.headers)) if at not in ends]
    position = sheet.named(options.weight or "weight")
    if options.weight is None and not sheet.has_header and others:
        position = others[0]
    if position is None:
        names = [sheet.headers[at].partition(":")[0] or sheet.headers[at] for at in others]
        raise no_weight_error(options.weight, names, sheet.path)
    return position


def _of_types(sheet: Sheet, wanted: list[str]) -> Sheet:
    names = ("type", "relationship", "relationshiptype", "label")
    position = marked_position(sheet.headers, (":TYPE", "~label", "_type"), names)
    if position is None:
        raise InputError(f"{sheet.path} has no column of relationship types; {sheet.listing()}")
    types = sheet.column(position).cast(pa.large_string())
    present = sorted(filter(None, pc.unique(types).to_pylist()))
    for name in wanted:
        if name not in present:
            raise InputError(f"{sheet.path} has no type {name!r}; it has {', '.join(present[:20])}")
    return sheet.only(pc.is_in(types, pa.array(wanted, types.type)).to_numpy(zero_copy_only=False))


def _with_nodes(
    nodes: Sheet, edges: Sheet, ends: list[pa.Array], options: ReadOptions
) -> tuple[Sheet, Sheet, list[pa.Array]]:
    """Add the nodes' ids as a third column. A choice of labels keeps only the edges among those."""
    position = _id_column(nodes.headers, options) if nodes.has_header else 0
    if position is None:
        raise InputError(f"{nodes.path} has no id column; {nodes.listing()}. Pass --id-property")
    is_label = [plain_name(header) in ("label", "labels") for header in nodes.headers]
    if options.node_label and any(is_label):
        wanted = "|".join(map(re.escape, options.node_label))
        nodes = nodes.only(
            matching(nodes.column(is_label.index(True)), f"(^|[:;])({wanted})($|[:;])")
        )
        if len(nodes.places) == 0:
            raise InputError(f"no node of {nodes.path} has the label {options.node_label[0]!r}")
        listed = nodes.ids(position).cast(pa.large_string())
        inside = pc.and_(*(pc.is_in(end.cast(listed.type), listed) for end in ends))
        edges = edges.only(inside.to_numpy(zero_copy_only=False))
        ends = [end.filter(inside) for end in ends]
    ids = nodes.ids(position)
    counts = pc.value_counts(ids)
    if len(counts) < len(ids):
        twice = counts.field("values").filter(pc.greater(counts.field("counts"), 1))[0].as_py()
        raise InputError(f"{nodes.path} lists the id {twice!r} more than once; ids must be unique")
    return nodes, edges, [*ends, ids]

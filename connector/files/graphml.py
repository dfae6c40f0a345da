"""GraphML, parsed by igraph and then treated as two tables."""

import re
import tempfile
import warnings
from typing import Any

import igraph
import numpy as np
import pyarrow as pa

from priometric.algorithms.errors import InputError
from priometric.connector.edge_list import EdgeList
from priometric.connector.files.sheet import Sheet
from priometric.connector.files.tables import read_tables
from priometric.connector.files.text import decode
from priometric.connector.reading import ReadOptions


def is_graphml(data: bytes) -> bool:
    return re.search(rb"<(\w+:)?graphml", data[:20000].replace(b"\0", b"")) is not None


def read_graphml(data: bytes, path: str, options: ReadOptions) -> EdgeList:
    graph = _parse(data, path, options.encoding)
    ids = pa.array(graph.vs["id"] if graph.vcount() else [], pa.large_string())
    ends = np.array(graph.get_edgelist(), np.int64).reshape(-1, 2)
    edges = {"~from": ids.take(ends[:, 0]), "~to": ids.take(ends[:, 1])} | _attributes(graph.es)
    nodes = {"~id": ids} | _attributes(graph.vs)
    result = read_tables(_sheet(edges, path, "edge"), _sheet(nodes, path, "node"), options)
    result.two_way = not graph.is_directed()
    return result


def _parse(data: bytes, path: str, encoding: str | None) -> igraph.Graph:
    declared = re.match(rb"""<\?xml[^>]*encoding=["']([\w-]+)""", data)
    if declared and not declared[1].lower().startswith(b"utf"):
        encoding = encoding or declared[1].decode()
    text = re.sub(r"^\s*<\?xml[^>]*>", "", decode(data, path, encoding))
    if "<!ENTITY" in text:
        raise InputError(f"{path} defines XML entities, which are not read; export it without them")
    with tempfile.NamedTemporaryFile(suffix=".graphml") as copy, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # igraph warns of attributes that it leaves out
        copy.write(text.encode())
        copy.flush()
        try:
            return igraph.Graph.Read_GraphML(copy.name)
        except igraph.InternalError as error:
            reason = re.sub(r"^Error at \S+ ", "", " ".join(str(error).split()))
            raise InputError(f"{path} is cut off or is not valid GraphML: {reason}") from None


def _attributes(sequence: Any) -> dict[str, pa.Array]:
    return {name: pa.array(sequence[name]) for name in sequence.attributes() if name != "id"}


def _sheet(columns: dict[str, pa.Array], path: str, unit: str) -> Sheet:
    arrays = list(columns.values())
    return Sheet(path, list(columns), arrays.__getitem__, np.arange(1, len(arrays[0]) + 1), unit)

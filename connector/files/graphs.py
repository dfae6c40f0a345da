"""Reading a graph from a file of any supported format. The content decides, not the name."""

import os
import re
import unicodedata

import igraph

from priometric.algorithms.errors import InputError
from priometric.connector.edge_list import EdgeList, to_igraph
from priometric.connector.files import graphml, numbered, tables
from priometric.connector.files.sheet import Sheet
from priometric.connector.files.text import decode, opened, read_bytes, read_text
from priometric.connector.reading import ReadOptions
from priometric.storage.ids import NodeId


def read_graph_file(path: str, options: ReadOptions) -> igraph.Graph:
    edges = _edge_list(path, options)
    if options.priority_property and edges.priorities is None:
        raise InputError(
            f"{path} has no node attributes for --priority-property; "
            "add a table of nodes with --nodes, or use --priority-file"
        )
    edges.notes += _look_alikes(edges.ids)
    return to_igraph(edges, options.directed, path)


def _look_alikes(ids: list[NodeId]) -> list[str]:
    """Ids are kept as given, but two spellings of one name are more often a slip than two nodes."""
    seen: dict[str, str] = {}
    for node in ids if ids and isinstance(ids[0], str) else ():
        text = str(node)
        earlier = seen.setdefault(unicodedata.normalize("NFKC", text).casefold(), text)
        if earlier != text:
            return [f"Ids such as {earlier!a} and {text!a} look alike, and are different nodes."]
    return []


def is_parquet(path: str) -> bool:
    if os.path.isdir(path):
        return any(name.startswith("part") and "parquet" in name for name in os.listdir(path))
    if not os.path.isfile(path):  # a pipe can be read only once
        return False
    with opened(path) as file:
        return file.read(4) == b"PAR1"


def _edge_list(path: str, options: ReadOptions) -> EdgeList:
    nodes = options.nodes
    if os.path.isdir(path) and not is_parquet(path):
        path, beside = _files_in(path)
        nodes = nodes or beside
    elif path.endswith(".e") and os.path.isfile(path[:-1] + "v"):  # LDBC Graphalytics
        nodes = nodes or path[:-1] + "v"
    if is_parquet(path):
        return tables.read_tables(tables.parquet_sheet(path), _nodes(nodes, options), options)
    data = read_bytes(path)
    if graphml.is_graphml(data):
        return graphml.read_graphml(data, path, options)
    text = decode(data, path, options.encoding)
    del data
    if numbered.is_matrix_market(text):
        return numbered.read_matrix_market(text, path, options)
    if numbered.is_dimacs(text):
        return numbered.read_dimacs(text, path, options)
    if re.search(r"(?m)^a \d+ \d+ \d+$", text[:2000]) and not re.search(
        r"(?m)^[^ac\n]", text[:2000]
    ):
        raise InputError(f"{path} looks like DIMACS but lacks the line `p sp NODES ARCS`; add it")
    sheet = tables.edge_sheet(text, path, options)
    return tables.read_tables(sheet, _nodes(nodes, options), options)


def _nodes(path: str | None, options: ReadOptions) -> Sheet | None:
    if path is None:
        return None
    if is_parquet(path):
        return tables.parquet_sheet(path)
    return tables.node_sheet(read_text(path, options.encoding), path, options)


def _files_in(folder: str) -> tuple[str, str | None]:
    """An export folder's one table of edges, and its table of nodes if there is one."""

    def named(pattern: str) -> list[str]:
        names = [name for name in sorted(os.listdir(folder)) if re.search(pattern, name.casefold())]
        return [os.path.join(folder, name) for name in names]

    edges, nodes = named(r"edge|relationship|\brels\b|\.e$"), named(r"node|vert|\.v$")
    if len(edges) != 1 or len(nodes) > 1:
        raise InputError(
            f"{folder} is a folder with {len(edges)} files of edges and {len(nodes)} of nodes; "
            "name the edge file itself, and the node file with --nodes"
        )
    return edges[0], nodes[0] if nodes else None

"""Predicting a build's memory, time and stored size on this machine."""

import time
from dataclasses import dataclass
from typing import Any

import igraph
import numpy as np
import psutil
import pyarrow as pa
import pyarrow.parquet as pq

from priometric.algorithms.kernels.dijkstra import distances_from_sets
from priometric.algorithms.problem import Problem
from priometric.building import Request, fulfil, new_request
from priometric.prepared import prepare
from priometric.result import Build
from priometric.storage.arrow import from_batches
from priometric.storage.folder import PARQUET_SETTINGS

TRIAL_NODES = 3000
CHECK_DIJKSTRAS = 25  # what verification adds
NEO4J_OVERHEAD = 1.15  # arrays are kept in blocks of 128 bytes, 120 of them data


@dataclass(frozen=True)
class Estimate:
    construction: str
    options: dict[str, Any]
    nodes: int
    entries_per_node: float
    memory_bytes: int  # the whole process at its peak
    seconds: float  # to build and check, without reading and writing
    parquet_bytes: int
    neo4j_bytes: int  # of one build; the previous one is kept beside it
    fits_in_memory: bool


def estimate(
    construction: str,
    graph: igraph.Graph,
    *,
    directed: bool | None = None,
    weight: str | None = "weight",
    **options: Any,
) -> Estimate:
    """What `build` would take with the same arguments."""
    return estimate_of(new_request(construction, prepare(graph, directed, weight), **options))


def estimate_of(request: Request) -> Estimate:
    problem = request.problem
    resident = psutil.Process().memory_info().rss
    forecast = request.construction.forecast(problem, request.options)
    name, options = forecast.chosen or (request.construction.name, request.options)
    speedup = 1 / (1 - forecast.parallel_share + forecast.parallel_share / problem.threads)
    seconds = _dijkstra_seconds(problem) * (forecast.dijkstras + CHECK_DIJKSTRAS) / speedup

    # How well entries compress, and how many numbers each takes, shows on a small part.
    trial = _trial(request, name, options)
    entries = forecast.entries / trial.manifest.sizes.total
    in_graph = problem.graph.edge_count / max(1, trial.manifest.graph.edges)
    parquet = sum(
        _parquet_bytes(trial, table) * (in_graph if table == "graph" else entries)
        for table in trial.table_names()
    )
    return Estimate(
        name,
        options,
        problem.n,
        forecast.entries / problem.n,
        int(resident + forecast.peak_bytes),
        seconds,
        int(parquet),
        int(_neo4j_bytes(trial, problem) * entries + 100 * problem.n),
        forecast.peak_bytes <= problem.memory_limit,
    )


def _dijkstra_seconds(problem: Problem) -> float:
    """For one search through every component."""
    roots = np.unique(problem.graph.component, return_index=True)[1]
    times = []
    for _ in range(4):
        started = time.perf_counter()
        distances_from_sets(problem.graph.arcs, [roots], 1)
        times.append(time.perf_counter() - started)
    return min(times)


def _trial(request: Request, name: str, options: dict[str, Any]) -> Build:
    """The same construction on the nodes nearest to one node of the largest component."""
    graph, prepared = request.problem.graph, request.prepared
    centre = np.flatnonzero(graph.component == np.bincount(graph.component).argmax())[:1]
    near = np.argsort(distances_from_sets(graph.arcs, [centre], 1)[0], kind="stable")[:TRIAL_NODES]
    place = np.full(graph.n, -1)
    place[near] = np.arange(len(near))
    tails, heads, weights = graph.edges()
    inside = (place[tails] >= 0) & (place[heads] >= 0)
    part = igraph.Graph(
        len(near),
        np.column_stack([place[tails[inside]], place[heads[inside]]]).tolist(),
        directed=graph.directed,
        vertex_attrs={"name": prepared.ids.names(near), "priority": -request.problem.rank[near]},
        edge_attrs={"weight": weights[inside].tolist()},
    )
    shrunk = {
        key: options[key] and 1 + options[key] * len(near) // graph.n
        for key in options.keys() & {"exact_top", "top_hubs"}
    }
    return fulfil(new_request(name, prepare(part, graph.directed), **options | shrunk))


def _parquet_bytes(build: Build, table: str) -> int:
    sink = pa.BufferOutputStream()
    pq.write_table(pa.Table.from_batches(build.batches(table)), sink, **PARQUET_SETTINGS)
    return int(sink.tell())


def _neo4j_bytes(trial: Build, problem: Problem) -> float:
    tables = [name for name in ("nodes", "shared") if name in trial.table_names()]
    values = np.concatenate(
        [trial.structure.records(from_batches(trial.batches(name))).values for name in tables]
    )
    is_packed = problem.graph.has_whole_weights and np.all(values == np.floor(values))
    bits = int(max(problem.n, np.abs(values).max())).bit_length() + 1 if is_packed else 64
    return NEO4J_OVERHEAD * len(values) * bits / 8

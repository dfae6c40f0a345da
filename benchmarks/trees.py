"""Trees and routing."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import igraph

import priometric as pm
from benchmarks import peers
from benchmarks.harness import NY, in_fresh_process, measure, print_table, read, timed, titled

ON_NY = [
    ("low-stretch-tree", {}, "30"),
    ("single-tree", {}, "150"),
    ("frt-trees", {"trees": 1}, "40"),
    ("routing", {"t": 4}, "300; stretch 1.15"),
    ("ramsey-trees", {"k": 3}, None),
    ("ramsey-routing", {"k": 3}, None),
]


def _builds(data: Path) -> Iterator[tuple[Any, ...]]:
    for name, options, goal in ON_NY:
        got = in_fresh_process(measure, data / NY, name, options)
        trees = got["manifest"].details.get("trees")
        figures = (
            got["dijkstras"],
            got["core_dijkstras"],
            goal,
            got["mean_stretch"],
            trees,
            got["peak"] / 1e9,
        )
        yield titled(name, options), *figures


def _edge_stretches(data: Path) -> Iterator[tuple[Any, ...]]:
    def build(graph: igraph.Graph, **options: Any) -> float:
        return pm.build("low-stretch-tree", graph, **options).manifest.details["mean_edge_stretch"]

    grid = igraph.Graph.Lattice([1100, 1100], circular=False)
    yield "1100 x 1100 unit grid", build(grid, weight=None), None, None, None, None
    for name in (NY, "p2p-31.e"):
        graph = read(data / name)
        refined, seconds = timed(lambda graph=graph: build(graph, refine=True))
        yield name, build(graph), refined, seconds, *peers.plain_tree_stretches(graph)


def run(data: Path) -> None:
    headers = [
        "On NY",
        "Dijkstras, `pm.build`",
        "Construction alone",
        "Goal, at most",
        "Mean stretch",
    ]
    print_table([*headers, "Trees", "Peak GB"], _builds(data))
    headers = [
        "Mean edge stretch",
        "Petal",
        "Refined",
        "Seconds to refine",
        "Minimum spanning tree",
    ]
    print_table([*headers, "Shortest-path tree"], _edge_stretches(data))

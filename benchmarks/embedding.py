"""The embedding on NY: time, memory, contraction by rank, and recall of near nodes by dimension."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from scipy.sparse.csgraph import dijkstra

import priometric as pm
from benchmarks.harness import (
    NY,
    Reference,
    in_fresh_process,
    measure,
    print_table,
    random_priority,
    read,
)

RANK_CLASSES = [(1, 2), (3, 4), (5, 16), (17, 256), (257, 65_536), (65_537, 264_346)]


def _points(build: pm.Build, reference: Reference) -> tuple[np.ndarray, np.ndarray]:
    """The coordinates, and each of the reference's nodes' row among them."""
    return build.structure.points.values.reshape(len(build), -1), build.ids.indexes(reference.names)


def _norms(points: np.ndarray, row: int) -> np.ndarray:
    return np.concatenate(
        [np.linalg.norm(some - points[row], axis=1) for some in np.array_split(points, 512)]
    )


def _plain_bourgain(reference: Reference, dimensions: int) -> np.ndarray:
    n = len(reference.names)
    points = np.empty((n, dimensions), np.float32)
    for axis in range(dimensions):
        members = reference.random.choice(
            n, max(1, n >> (1 + axis % math.ceil(math.log2(n)))), replace=False
        )
        points[:, axis] = dijkstra(reference.matrix, indices=members, min_only=True) / math.sqrt(
            dimensions
        )
    return points


def _by_rank(build: pm.Build, reference: Reference) -> Iterator[tuple[Any, ...]]:
    ours, rows = _points(build, reference)
    plain, by_rank = _plain_bourgain(reference, ours.shape[1]), np.argsort(build.ranks[rows])
    for first, last in RANK_CLASSES:
        contractions = []
        for source in by_rank[np.unique(np.linspace(first - 1, last - 1, 3).astype(int))]:
            truth = reference.distances([source])[0]
            # Only pairs whose better rank lies in this class.
            others = (build.ranks[rows] >= first) & (truth > 0)
            embedded = _norms(ours, rows[source])[rows], _norms(plain, source)
            contractions.append([truth[others] / each[others] for each in embedded])
        mine, theirs = map(np.concatenate, zip(*contractions, strict=True))
        bound = build.manifest.stretch_bounds()[last - 1]
        yield f"{first}-{last}", mine.mean(), mine.max(), bound, theirs.mean(), theirs.max()


def _recall(build: pm.Build, reference: Reference) -> tuple[float, float]:
    """Of the 10 truly nearest nodes: the share among the 10 nearest points, and among 200."""
    (points, rows), found = _points(build, reference), []
    for source in np.random.default_rng(3).integers(len(build), size=20):
        nearest = np.argsort(reference.distances([source])[0])[1:11]
        candidates = np.argsort(_norms(points, rows[source])[rows])
        found.append([np.isin(nearest, candidates[1 : 1 + count]).mean() for count in (10, 200)])
    return tuple(np.mean(found, axis=0))


def run(data: Path) -> None:
    got = in_fresh_process(measure, data / NY, "embedding", {})
    output = 8 * got["manifest"].sizes.total
    print_table(
        ["Figure", "Measured", "Goal, at most"],
        [
            (
                f"Dijkstras a coordinate, of {got['entries']:.0f}",
                got["dijkstras"] / got["entries"],
                0.6,
            ),
            ("Peak memory, GB", got["peak"] / 1e9, (2 * output + 5e8) / 1e9),
        ],
    )
    graph = read(data / NY)
    reference, priority = Reference(graph), random_priority(graph)
    full = pm.build("embedding", graph, priority=priority)
    headers = [
        "Ranks",
        "Mean contraction",
        "Greatest",
        "Bound",
        "Plain Bourgain, mean",
        "Plain Bourgain, greatest",
    ]
    print_table(headers, _by_rank(full, reference))
    projected = (
        pm.build("embedding", graph, priority=priority, dimensions=d) for d in (8, 32, 128)
    )
    recalls = (
        (build.manifest.details["dimensions"], *_recall(build, reference))
        for build in (*projected, full)
    )
    print_table(["Dimensions", "Recall of the 10 nearest", "Among 200 candidates"], recalls)

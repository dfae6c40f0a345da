"""Exact labels against pandana's contraction hierarchy and NetworKit's pruned landmark labels.

Then the other label schemes and the oracles, against Dijkstra.
"""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from benchmarks import peers
from benchmarks.harness import ENRON, NY, in_fresh_process, measure, print_table, titled

OTHERS = [
    (NY, "planar-labels", {"epsilon": 0.1}),
    (NY, "fixed-stretch-labels", {"t": 4}),
    *((NY, "compact-oracle", {"tradeoff": tradeoff}) for tradeoff in range(1, 5)),
    ("streets", "ramsey-oracle", {"k": 3}),
]


def _figures(data: Path) -> Iterator[tuple[Any, ...]]:
    ours = in_fresh_process(measure, data / NY, "exact-labels", {})
    seconds, lookup = in_fresh_process(peers.pandana_seconds, data / NY)
    yield "NY: build, s (pandana)", ours["seconds"], seconds, "faster"
    yield "NY: bulk lookup, µs (pandana)", 1e6 * ours["lookup"], 1e6 * lookup, "50 times faster"
    yield "NY: entries a label", ours["entries"], None, "at most 80"
    yield "NY: peak memory, GB", ours["peak"] / 1e9, None, "under 2"
    cut = in_fresh_process(measure, data / NY, "exact-labels", {"order": "separator"})
    yield (
        "NY, separator order: entries (centrality order)",
        cut["entries"],
        ours["entries"],
        "at most 1.5 times",
    )
    yield (
        "NY, separator order: top ten labels (all)",
        cut["top_ten"],
        cut["entries"],
        "under a quarter",
    )
    for name in (ENRON, "tech-RL-caida.edges.gz"):
        ours = in_fresh_process(measure, data / name, "exact-labels", {})
        theirs = in_fresh_process(peers.networkit_seconds, data / name)
        yield (
            f"{name}, {ours['entries']:.0f} entries: build, s (NetworKit)",
            ours["seconds"],
            theirs,
            "faster",
        )


def _others(data: Path) -> Iterator[tuple[Any, ...]]:
    for file, name, options in OTHERS:
        got = in_fresh_process(measure, data / file, name, options)
        figures = (
            got[key] for key in ("seconds", "dijkstras", "entries", "mean_stretch", "broken")
        )
        yield file, titled(name, options), *figures, got["peak"] / 1e9


def run(data: Path) -> None:
    print_table(["Figure (peer)", "Ours", "Peer", "Goal"], _figures(data))
    headers = ["Graph", "Construction", "Seconds", "In Dijkstras", "Entries", "Mean stretch"]
    print_table([*headers, "Pairs that break their bound", "Peak GB"], _others(data))

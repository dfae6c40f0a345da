"""Exact labels against pandana's contraction hierarchy and NetworKit's pruned landmark labels."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from benchmarks import peers
from benchmarks.harness import ENRON, NY, in_fresh_process, measure, print_table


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


def run(data: Path) -> None:
    print_table(["Figure (peer)", "Ours", "Peer", "Goal"], _figures(data))

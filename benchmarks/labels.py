"""`labels` at t = 4 on roads and on a social graph, and the start-up of the command line."""

import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from benchmarks.harness import ENRON, NY, best_of, in_fresh_process, measure, print_table


def _figures(data: Path) -> Iterator[tuple[Any, ...]]:
    ny = in_fresh_process(measure, data / NY, "labels", {"t": 4})
    yield "NY: one SciPy Dijkstra, ms", 1e3 * ny["unit"], None
    yield "NY: `pm.build` with its check, in Dijkstras", ny["dijkstras"], "80"
    yield "NY: the construction alone, in Dijkstras", ny["core_dijkstras"], None
    yield "NY: peak memory of the process, GB", ny["peak"] / 1e9, "1.5"
    yield "NY: entries a label", ny["entries"], "100"
    yield "NY: mean stretch", ny["mean_stretch"], "1.04"
    yield "NY: pairs that break their bound", ny["broken"], "0"
    yield "NY: bulk lookup, µs, scaled to a 40 ms Dijkstra", 4e4 * ny["lookup"] / ny["unit"], "1"
    enron = in_fresh_process(measure, data / ENRON, "labels", {"t": 4})
    yield "Enron: entries a label", enron["entries"], "25"
    yield "Enron: mean stretch", enron["mean_stretch"], "1.12"
    command = [sys.executable, "-m", "priometric", "--help"]
    yield "`--help`, s", best_of(5, lambda: subprocess.run(command, capture_output=True)), "0.5"


def run(data: Path) -> None:
    print_table(["Figure", "Measured", "Goal, at most"], _figures(data))

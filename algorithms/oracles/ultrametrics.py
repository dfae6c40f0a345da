"""Several copies of a sequence of ultrametrics, each node with a home in every copy."""

from typing import NamedTuple, Self

import numpy as np

from priometric.algorithms.arrays import Floats, Ints, Ragged, Table, flat, interleave, ragged
from priometric.algorithms.kernels.jit import kernel
from priometric.algorithms.kernels.range_max import RangeMax, greatest_in, range_max_of
from priometric.algorithms.structure import Parameters, Structure

CHAIN_COLUMNS = ("clusters", "copies", "estimates")


class Places(NamedTuple):
    """In each copy a node is a leaf of every ultrametric up to its home."""

    homes: Ints  # nodes by copies
    first: Ints
    leaves: Ints  # copy after copy: the node's place among the gaps, for each of those ultrametrics


class UltrametricOracle(Structure):
    """`chains` repeats the answer as each node's ancestors, for readers that see only two nodes."""

    kind = "ultrametrics"

    def __init__(self, places: Places, gaps: Floats, chains: Table) -> None:
        self.places, self.gaps, self.chains = places, range_max_of(gaps), chains

    @property
    def layout(self) -> str:
        return "chains"

    def distances(self, sources: Ints, targets: Ints) -> Floats:
        return _greatest_over_copies(self.places, self.gaps, sources, targets)

    def sizes(self) -> Ints:
        return np.diff(self.places.first)

    def tables(self) -> dict[str, Table]:
        homes, first, leaves = self.places
        by_copy = Ragged(np.arange(len(homes) + 1) * homes.shape[1], homes.ravel())
        nodes: Table = {"homes": by_copy, "leaves": Ragged(first, leaves)}
        return {"nodes": nodes | self.chains, "gaps": {"gap": self.gaps.values}}

    @classmethod
    def from_tables(cls, tables: dict[str, Table], parameters: Parameters) -> Self:
        nodes, homes = tables["nodes"], ragged(tables["nodes"], "homes")
        places = Places(homes.values.reshape(len(homes.first) - 1, -1), *ragged(nodes, "leaves"))
        return cls(
            places, flat(tables["gaps"], "gap"), {name: nodes[name] for name in CHAIN_COLUMNS}
        )

    @staticmethod
    def records(rows: Table) -> Ragged:
        """`cluster, copy, estimate, ...`. In each copy the last common cluster is the one to use."""
        return interleave(*(ragged(rows, name) for name in CHAIN_COLUMNS))


@kernel
def _greatest_over_copies(places: Places, gaps: RangeMax, sources: Ints, targets: Ints) -> Floats:
    answers = np.zeros(len(sources))
    for pair in range(len(sources)):
        source, target = sources[pair], targets[pair]
        here, there = places.first[source], places.first[target]
        for copy in range(places.homes.shape[1]):
            earlier = min(places.homes[source, copy], places.homes[target, copy])
            one, other = places.leaves[here + earlier], places.leaves[there + earlier]
            answers[pair] = max(answers[pair], greatest_in(gaps, min(one, other), max(one, other)))
            here += places.homes[source, copy] + 1
            there += places.homes[target, copy] + 1
    return answers

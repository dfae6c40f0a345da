"""The model: shards that each own a range of nodes, and step together, exchanging messages."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Protocol, TypeAlias

import numpy as np

from priometric.algorithms.arrays import Floats, Ints, starts_of
from priometric.algorithms.graph import Graph, tails_of
from priometric.algorithms.kernels.dijkstra import Arcs


@dataclass(frozen=True)
class Ranges:
    """Shard i owns the nodes from i * span."""

    n: int
    span: int

    @staticmethod
    def of(n: int, at_most: int) -> "Ranges":
        return Ranges(n, -(-n // max(1, at_most)))

    def __len__(self) -> int:
        return -(-self.n // self.span)

    def nodes(self, shard: int) -> slice:
        return slice(shard * self.span, min(self.n, (shard + 1) * self.span))

    def split(self, owners: Ints) -> dict[int, Ints]:
        """For each shard that owns some of these nodes, where they stand."""
        shards = owners // self.span
        order = np.argsort(shards, kind="stable")
        parts = np.split(order, np.flatnonzero(np.diff(shards[order])) + 1)
        return {int(shards[part[0]]): part for part in parts if len(part)}


@dataclass
class Shard:
    ranges: Ranges
    number: int
    arcs: Arcs  # out of its own nodes, which count from 0 here; heads keep their global numbers
    memory: dict[str, Any] = field(default_factory=dict)

    @property
    def nodes(self) -> slice:
        return self.ranges.nodes(self.number)

    @staticmethod
    def of(ranges: Ranges, number: int, tails: Ints, heads: Ints, weights: Floats) -> "Shard":
        """From any arcs; those that leave other shards' nodes are passed over."""
        nodes = ranges.nodes(number)
        own = np.flatnonzero((nodes.start <= tails) & (tails < nodes.stop))
        own = own[np.lexsort((heads[own], tails[own]))]
        first = starts_of(np.bincount(tails[own] - nodes.start, minlength=nodes.stop - nodes.start))
        return Shard(ranges, number, Arcs(first, heads[own].astype(np.int32), weights[own]))


Mail: TypeAlias = dict[int, Any]  # by the other shard's number
Action: TypeAlias = Callable[
    [Shard, Mail], tuple[Mail, Any]
]  # to what it sends, and a small report


class Network(Protocol):
    ranges: Ranges

    def step(self, action: Action) -> list[Any]:
        """Run the action on every shard with its mail, deliver what they send, return their reports."""


def shards_of(graph: Graph, at_most: int) -> list[Shard]:
    ranges, arcs = Ranges.of(graph.n, at_most), (tails_of(graph.arcs), *graph.arcs[1:])
    return [Shard.of(ranges, number, *arcs) for number in range(len(ranges))]


class LocalNetwork:
    """The same steps in one process, for counting rounds at sizes that a test cluster cannot reach."""

    def __init__(self, graph: Graph, shards: int = 1) -> None:
        self.shards = shards_of(graph, shards)
        self.ranges = self.shards[0].ranges
        self._mail: list[Mail] = [{} for _ in self.shards]

    def step(self, action: Action) -> list[Any]:
        results = [action(shard, mail) for shard, mail in zip(self.shards, self._mail, strict=True)]
        self._mail = [{} for _ in self.shards]
        for sender, (sent, _) in enumerate(results):
            for receiver, payload in sent.items():
                self._mail[receiver][sender] = payload
        return [report for _, report in results]

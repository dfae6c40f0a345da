"""The structure behind both embeddings: a point for each node, and a scale for estimates."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from priometric.algorithms.arrays import Floats, Ints, Ragged, Table, flat, ragged, side_by_side
from priometric.algorithms.kernels.jit import inner, kernel
from priometric.algorithms.structure import Parameters, Structure, ratio


@dataclass
class Coordinates(Structure):
    """Rows may differ in length: what a row leaves off is zero."""

    kind = "coordinates"
    overestimates = False

    points: Ragged
    component: Ints  # coordinates are finite, so this alone tells that two nodes have no path
    p: float
    scale: float  # turns a distance between points, which is far too short, into an estimate
    rounding: float  # the relative error of a stored coordinate
    is_projected: bool

    @property
    def layout(self) -> str:
        return "coordinates"

    def norms(self, sources: Ints, targets: Ints, sign: float = -1.0) -> Floats:
        """The norm of the points' difference or, with sign 1, of their sum."""
        return _norms(self.points.first, self.points.values, sources, targets, self.p, sign)

    def distances(self, sources: Ints, targets: Ints) -> Floats:
        joined = self.component[sources] == self.component[targets]
        return np.where(joined, self.scale * self.norms(sources, targets), np.inf)

    def _slack(self, sources: Ints, targets: Ints) -> Floats:
        """How far rounding can have moved a norm. No coordinate is negative, so the sum bounds it."""
        return self.rounding * self.norms(sources, targets, 1.0)

    def floors(self, sources: Ints, targets: Ints) -> Floats:
        if self.is_projected:
            return super().floors(sources, targets)
        return np.maximum(0.0, self.norms(sources, targets) - self._slack(sources, targets))

    def stretches(self, sources: Ints, targets: Ints, answers: Floats, truth: Floats) -> Floats:
        """The contraction, as far as the stored precision shows it."""
        shrunk = self.norms(sources, targets) + self._slack(sources, targets) * (
            not self.is_projected
        )
        return np.where(truth == 0, 1.0, ratio(truth, shrunk))

    def sizes(self) -> Ints:
        return self.points.lengths()

    def tables(self) -> dict[str, Table]:
        return {"nodes": {"component": self.component, "coordinates": self.points}}

    def parameters(self) -> Parameters:
        return parameters_of(
            self.p, self.scale, self.rounding, self.is_projected, int(self.sizes().max())
        )

    @classmethod
    def from_tables(cls, tables: dict[str, Table], parameters: Parameters) -> Self:
        nodes, (p, scale, rounding, is_projected) = tables["nodes"], parameters["lookup"]
        points, component = ragged(nodes, "coordinates"), flat(nodes, "component")
        return cls(points, component, float(p or np.inf), scale, rounding, bool(is_projected))

    @staticmethod
    def records(rows: Table) -> Ragged:
        """`component, coordinate, ...`"""
        return side_by_side([flat(rows, "component").astype(np.float64), rows["coordinates"]])


def parameters_of(
    p: float, scale: float, rounding: float, is_projected: bool, dimensions: int
) -> Parameters:
    """JSON has no infinity, so p = 0 stands for it."""
    lookup = [0.0 if np.isinf(p) else p, scale, rounding, float(is_projected)]
    return {"lookup": lookup, "scale": scale, "dimensions": dimensions, "is_euclidean": p == 2}


@kernel
def _norms(
    first: Ints, values: Floats, sources: Ints, targets: Ints, p: float, sign: float
) -> Floats:
    norms, combined = np.empty(len(sources)), np.empty(0)
    for pair in range(len(sources)):
        one = values[first[sources[pair]] : first[sources[pair] + 1]]
        other = values[first[targets[pair]] : first[targets[pair] + 1]]
        if len(one) < len(other):
            one, other = other, one
        if len(combined) < len(one):
            combined = np.empty(len(one))
        for axis in range(len(one)):
            combined[axis] = one[axis]
        for axis in range(len(other)):
            combined[axis] = abs(combined[axis] + sign * other[axis])
        norms[pair] = _norm(combined[: len(one)], p)
    return norms


@inner
def _norm(lengths: Floats, p: float) -> float:
    total = 0.0
    if p == 1 or p == 2:
        for length in lengths:
            total += length if p == 1 else length * length
        return total if p == 1 else float(np.sqrt(total))
    largest = 0.0
    for length in lengths:
        largest = max(largest, length)
    if largest == 0 or p == np.inf:
        return largest
    for length in lengths:
        total += (length / largest) ** p  # scaled, or a large p would overflow
    return float(largest * total ** (1 / p))

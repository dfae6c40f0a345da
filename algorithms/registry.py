"""The list of constructions. A new one is a module with `build` and `forecast`, and an entry here.

Nothing here imports Numba, so that the command line can describe itself at once.
"""

from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING, Any

from priometric.algorithms.errors import InputError
from priometric.algorithms.options import Option, one_of, suggestion, whole

if TYPE_CHECKING:
    from priometric.algorithms.problem import Problem
    from priometric.algorithms.structure import Forecast, Outcome, Structure


@dataclass(frozen=True)
class Construction:
    name: str
    module: str  # inside priometric.algorithms
    summary: str
    options: tuple[Option, ...]
    directed: bool = False  # whether it can follow direction
    variants: tuple[
        dict[str, Any], ...
    ] = ()  # options that reach kernels which the defaults do not

    def settle(self, given: dict[str, Any]) -> dict[str, Any]:
        """Check the given options, and fill in the defaults."""
        known = [option.name for option in self.options]
        for name in given:
            if name not in known:
                raise InputError(f"{self.name} has no option {name!r}; {suggestion(name, known)}")
        return {option.name: option.value_of(given.get(option.name)) for option in self.options}

    def check_direction(self, directed: bool) -> None:
        if directed and not self.directed:
            able = " or ".join(name for name, entry in CONSTRUCTIONS.items() if entry.directed)
            raise InputError(
                f"{self.name} cannot follow direction; build {able}, or ignore direction"
            )

    def build(self, problem: "Problem", options: dict[str, Any]) -> "Outcome":
        outcome: Outcome = _load(self.module, "build")(problem, **options)
        return outcome

    def forecast(self, problem: "Problem", options: dict[str, Any]) -> "Forecast":
        forecast: Forecast = _load(self.module, "forecast")(problem, **options)
        return forecast


_T = Option("t", whole(1, 64, word="log"), 4, "levels: more give smaller labels and looser bounds")
_EXACT_TOP = Option("exact_top", whole(0), 0, "make every pair with one of the best K nodes exact")
_LEVELS = Option(
    "levels", one_of("central", "random"), "central", "fill levels with central or random nodes"
)

_ENTRIES = [
    Construction(
        "labels",
        "labels.prioritized",
        "distance labels whose stretch is smallest for the best ranks",
        (
            _T,
            _EXACT_TOP,
            _LEVELS,
            Option("top_hubs", whole(0), None, "central nodes in the top level (n^(1/t) if unset)"),
        ),
        variants=({"t": 1},),
    ),
]
CONSTRUCTIONS = {entry.name: entry for entry in _ENTRIES}

# The classes that open stored tables, by `Structure.kind`.
STRUCTURES = {
    "hub-labels": ("labels.hub_labels", "HubLabels"),
}


def construction_named(name: str) -> Construction:
    if name not in CONSTRUCTIONS:
        raise InputError(f"there is no construction {name!r}; {suggestion(name, CONSTRUCTIONS)}")
    return CONSTRUCTIONS[name]


def structure_of_kind(kind: str) -> "type[Structure]":
    if kind not in STRUCTURES:
        raise InputError(f"this release cannot open a build of kind {kind!r}; upgrade priometric")
    structure: type[Structure] = _load(*STRUCTURES[kind])
    return structure


def _load(module: str, name: str) -> Any:
    return getattr(import_module(f"priometric.algorithms.{module}"), name)

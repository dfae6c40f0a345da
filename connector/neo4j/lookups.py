"""The text of the lookups. It is plain Cypher, and stays valid from one build to the next."""

from collections.abc import Callable
from dataclasses import dataclass

from priometric.algorithms.errors import InputError
from priometric.connector.neo4j import catalog
from priometric.connector.neo4j.connection import Database
from priometric.connector.neo4j.layouts import LAYOUTS, Layout, current_array
from priometric.connector.neo4j.names import CATALOG, id_of, key_prefix, labelled, literal
from priometric.storage.manifest import Manifest


@dataclass(frozen=True)
class Published:
    """A name and its current manifest, with the pieces of text that its lookups share."""

    name: str
    manifest: Manifest

    @property
    def layout(self) -> Layout:
        return LAYOUTS[self.manifest.layout]

    def pointer(self) -> str:
        """Reads the pointer once. `build` is null if the name now holds another kind of array."""
        return f"""OPTIONAL MATCH (catalog:{CATALOG} {{name: {literal(self.name)}}})
WITH *, catalog.current AS current
WITH *, CASE current[1] WHEN {self.layout.code} THEN toInteger(current[0]) END AS build
WITH *, {literal(key_prefix(self.name))} + toString(coalesce(build, 0) % 2) AS key"""

    def id_of(self, variable: str) -> str:
        return id_of(variable, self.manifest.source.id_property)

    def find(self, variable: str, wanted: str) -> str:
        labels = labelled(self.manifest.source.node_label)
        return f"OPTIONAL MATCH ({variable}{labels}) WHERE {self.id_of(variable)} = {wanted}"

    def array(self, variable: str, node: str) -> str:
        return current_array(variable, f"{node}[key]")

    def distance(self) -> str:
        """Defines `distance` from the arrays `a` and `b`."""
        return f"""{self.layout.steps.lstrip()}
WITH *, CASE WHEN a = [] OR b = [] THEN null WHEN a[-1] = b[-1] THEN 0.0 ELSE toFloat(
       {self.layout.distance}) END AS distance"""

    def pair(self, source: str, target: str) -> str:
        found = self.find("s", source), self.find("t", target)
        return "\n".join([*found, self.array("a", "s"), self.array("b", "t")])


def _distance(build: Published) -> str:
    return f"""// $source, $target: node ids
{build.pointer()}
{build.pair("$source", "$target")}
{build.distance()}
RETURN distance"""


def _distances(build: Published) -> str:
    return f"""// $pairs: a list of [source id, target id]
{build.pointer()}
UNWIND $pairs AS pair
{build.pair("pair[0]", "pair[1]")}
{build.distance()}
RETURN pair[0] AS source, pair[1] AS target, distance"""


def _nearest(build: Published) -> str:
    return f"""// $source: a node id; $candidates: a list of ids; $k: how many of them to return
{build.pointer()}
{build.find("s", "$source")}
{build.array("a", "s")}
UNWIND $candidates AS target
{build.find("t", "target")}
{build.array("b", "t")}
{build.distance()}
WITH target, distance WHERE distance < Infinity
RETURN DISTINCT target, distance ORDER BY distance, target LIMIT $k"""


def _bounds(build: Published) -> str:
    upper = (
        "distance"
        if build.manifest.overestimates
        else ("CASE WHEN a[-1] = b[-1] THEN 0.0 WHEN distance IS NOT NULL THEN Infinity END")
    )
    return f"""// $source, $target: node ids
{build.pointer()}
WITH *, coalesce(catalog['bounds_' + toString(coalesce(build, 0) % 2)], []) AS steps
{build.pair("$source", "$target")}
{build.distance()}
WITH *, [i IN range(1, size(steps) - 2, 2)
         WHERE steps[0] = build AND (a[-1] <= steps[i] OR b[-1] <= steps[i]) | steps[i + 1]][0] AS stretch
WITH *, toFloat({build.layout.floor}) AS least
RETURN distance,
       CASE WHEN distance = Infinity OR least > distance THEN distance
            WHEN least > distance / stretch THEN least ELSE distance / stretch END AS lower,
       {upper} AS upper"""


Lookup = Callable[[Published], str]
_WITH_DISTANCE: dict[str, Lookup] = {
    "distance": _distance,
    "distances": _distances,
    "nearest": _nearest,
    "bounds": _bounds,
}


def lookups_of(build: Published) -> dict[str, Lookup]:
    """The lookups that a build supports. The first is the default."""
    return dict(_WITH_DISTANCE) if build.layout.distance else {}


def published(database: Database, name: str) -> Published:
    return Published(name, catalog.required_entry(database, name).required_manifest())


def lookup_text(database: Database, name: str, lookup: str | None) -> str:
    build = published(database, name)
    known = lookups_of(build)
    if lookup is not None and lookup not in known:
        raise InputError(f"the build {name!r} has no lookup {lookup!r}; it has {', '.join(known)}")
    return known[lookup or next(iter(known))](build)

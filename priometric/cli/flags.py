"""The flags that several commands share, and those that the registry adds."""

import inspect
from collections.abc import Callable
from typing import Annotated, Any, TypeVar

import typer

from priometric.algorithms.options import switch
from priometric.algorithms.registry import CONSTRUCTIONS

Command = TypeVar("Command", bound=Callable[..., None])
Flags = dict[str, tuple[Any, str]]  # by name: the type, and the help

Debug = Annotated[bool, typer.Option("--debug", help="Show a traceback on errors.")]
Json = Annotated[bool, typer.Option("--json", help="Print the summary alone, as JSON.")]
KeepPrevious = Annotated[bool, typer.Option(help="Keep one build for rollback.")]
VectorIndex = Annotated[
    bool, typer.Option("--vector-index", help="Embeddings: also create a Neo4j vector index.")
]
Folder = Annotated[str, typer.Argument(metavar="DIR", help="A Parquet build.")]
Source = Annotated[
    str, typer.Argument(metavar="SOURCE", help='A file, a Neo4j URI, or "neo4j" for NEO4J_URI.')
]

CONNECTION: Flags = {
    "database": (str, "The Neo4j database; by default NEO4J_DATABASE or the user's home."),
    "env_file": (str, "A file that sets NEO4J_URI, NEO4J_USERNAME and NEO4J_PASSWORD."),
}
TARGET: Flags = {
    "weight": (str, "The property or column that holds the weights."),
    "node_label": (list[str], "Take nodes with this label; repeatable."),
    "relationship_type": (list[str], "Take relationships of this type; repeatable."),
    "id_property": (str, "The node property that holds your ids."),
}
SOURCE: Flags = (
    TARGET
    | {
        "unweighted": (bool, "Count hops."),
        "default_weight": (float, "The weight of edges that have none."),
        "skip_missing_weights": (bool, "Leave out edges that have no weight."),
        "directed": (bool, "Follow direction (exact-labels and auto)."),
        "from_column": (str, "Files: the name or number of the column where edges start."),
        "to_column": (str, "Files: the name or number of the column where edges end."),
        "nodes": (str, "Files: a table of nodes, for isolated ones and for priorities."),
        "encoding": (str, "Files: the encoding, if not UTF-8 or UTF-16, such as cp1252."),
        "decimal": (str, "Files: the decimal mark, where 1,234 leaves it open."),
    }
    | CONNECTION
)
PRIORITY: Flags = {
    "priority_property": (str, "Rank nodes by this property, greatest first."),
    "priority_file": (str, "Rank nodes by this list of ids, best first, one a line."),
}
RUNNING: Flags = {
    "seed": (int, "The same seed gives the same result."),
    "threads": (int, "By default, all cores."),
    "max_memory": (float, "Refuse a build that needs more gigabytes; by default, those free."),
}


ENGINE: Flags = {
    "engine": (str, "local (the default) or spark."),
    "master": (str, "Spark: the master URL; by default spark-submit's, or this machine."),
    "rounds": (str, "Spark, frt-trees: partition the graph too; plain, accelerated or auto."),
    "spanner_k": (int, "Spark: accelerated rounds stretch distances by 2k - 1 [default 2]."),
    "checkpoint_dir": (str, "Spark: where rounds are checkpointed; by default inside --out."),
}


def _construction_flags() -> Flags:
    uses: dict[str, dict[str, list[str]]] = {}
    kinds = {}
    for construction in CONSTRUCTIONS.values():
        for option in construction.options:
            is_plain = option.default is None or option.default is False
            told = option.help if is_plain else f"{option.help} [default {option.default}]"
            uses.setdefault(option.name, {}).setdefault(told, []).append(construction.name)
            kinds[option.name] = bool if option.parse is switch else str
    return {
        name: (kinds[name], " ".join(f"{', '.join(by)}: {told}." for told, by in told_by.items()))
        for name, told_by in uses.items()
    }


CONSTRUCTION = _construction_flags()


def with_flags(*groups: Flags) -> Callable[[Command], Command]:
    """Give a command these flags in place of its `**flags`, and `--debug`."""

    def decorate(command: Command) -> Command:
        signature = inspect.signature(command)
        parameters = [p for p in signature.parameters.values() if p.kind != p.VAR_KEYWORD]
        keyword = inspect.Parameter.KEYWORD_ONLY
        for name, (kind, told) in (flag for group in groups for flag in group.items()):
            option = typer.Option(f"--{name.replace('_', '-')}", help=told, show_default=False)
            hint = Annotated[kind | None, option]  # type: ignore[valid-type]
            parameters.append(inspect.Parameter(name, keyword, default=None, annotation=hint))
        parameters.append(inspect.Parameter("debug", keyword, default=False, annotation=Debug))
        command.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
        command.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return command

    return decorate


def given(flags: dict[str, Any], *groups: Flags) -> dict[str, Any]:
    """Those flags of the groups that the user set."""
    return {
        name: flags[name] for group in groups for name in group if flags.get(name) not in (None, [])
    }

"""How to read a graph. The same names serve as flags, job-file keys and keyword arguments."""

import math
import os
from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError, model_validator

from priometric.algorithms.errors import InputError
from priometric.algorithms.options import suggestion
from priometric.storage.manifest import Source

MOST_NODES = 100_000_000
MOST_EDGES = 1_000_000_000

Names = Annotated[
    list[str], BeforeValidator(lambda given: [given] if isinstance(given, str) else given or [])
]
ColumnName = Annotated[  # a column may go by its number
    str | None, BeforeValidator(lambda given: str(given) if type(given) is int else given)
]
FileName = Annotated[
    str | None,
    BeforeValidator(lambda given: os.fspath(given) if isinstance(given, os.PathLike) else given),
]
Model = TypeVar("Model", bound=BaseModel)


class ReadOptions(BaseModel):
    model_config = ConfigDict(extra="forbid")

    weight: ColumnName = None
    unweighted: bool = False
    default_weight: float | None = None
    skip_missing_weights: bool = False
    directed: bool = False
    node_label: Names = []
    relationship_type: Names = []
    id_property: str | None = None
    priority_property: str | None = None
    database: str | None = None
    from_column: ColumnName = None
    to_column: ColumnName = None
    nodes: FileName = None
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None

    @model_validator(mode="after")
    def _agree(self) -> Self:
        if self.unweighted and self.weight is not None:
            raise ValueError("give --weight or --unweighted, not both")
        if self.skip_missing_weights and self.default_weight is not None:
            raise ValueError("give --default-weight or --skip-missing-weights, not both")
        if self.default_weight is not None and not 0 <= self.default_weight < math.inf:
            raise ValueError("--default-weight must be finite and not negative")
        return self

    def as_source(self, kind: str, weight: str | None) -> Source:
        return Source.model_validate(self.model_dump() | {"kind": kind, "weight": weight})


def validated(model: type[Model], fields: dict[str, Any], where: str = "") -> Model:
    """A model from users' values, or one error that names every key at fault."""
    try:
        return model.model_validate(fields)
    except ValidationError as error:
        faults = []
        for fault in error.errors():
            key = str(fault["loc"][0]) if fault["loc"] else ""
            if fault["type"] == "extra_forbidden":
                faults.append(f"unknown key {key!r}; {suggestion(key, model.model_fields)}")
            else:
                message = fault["msg"].removeprefix("Value error, ")
                faults.append(f"{key}: {message}" if key else message)
        raise InputError(where + "; ".join(faults)) from None


def check_size(nodes: int, edges: int, where: str) -> None:
    if nodes > MOST_NODES or edges > MOST_EDGES:
        raise InputError(
            f"{where} has {nodes:,} nodes and {edges:,} edges, and one machine takes at most "
            f"{MOST_NODES:,} and {MOST_EDGES:,}; read a part of it, or see the Spark engine"
        )

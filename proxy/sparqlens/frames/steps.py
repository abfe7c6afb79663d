"""What a frame remembers: its steps, each with the one before it. A variable here is a column's name."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum
from typing import TypeAlias

from sparqlens.sparql import tree
from sparqlens.sparql.terms import IRI, Var


class JoinType(Enum):
    """Which rows without a partner a join keeps: none, the left's, the right's, or both."""

    InnerJoin = "inner"
    LeftOuterJoin = "left"
    RightOuterJoin = "right"
    OuterJoin = "outer"


@dataclass(frozen=True, slots=True)
class Seed:
    triple: tree.TriplePattern
    graph: IRI | None


@dataclass(frozen=True, slots=True)
class Expand:
    before: Step
    column: Var
    triple: tree.TriplePattern  # its other variables are new columns
    graph: IRI | None
    optional: bool


@dataclass(frozen=True, slots=True)
class Filter:
    before: Step
    condition: tree.Expression


@dataclass(frozen=True, slots=True)
class Assign:
    before: Step
    column: Var
    expression: tree.Expression


@dataclass(frozen=True, slots=True)
class Rename:
    before: Step
    old_names: dict[Var, Var]  # by the new ones


@dataclass(frozen=True, slots=True)
class Join:
    """The keys have one name on both sides, and no other column of `other` is named as one of `before`."""

    before: Step
    other: Step
    other_columns: tuple[Var, ...]
    keys: tuple[Var, ...]
    kind: JoinType


@dataclass(frozen=True, slots=True)
class Group:
    before: Step
    keys: tuple[Var, ...]
    aggregates: dict[Var, tree.Aggregate]


@dataclass(frozen=True, slots=True)
class Distinct:
    before: Step
    columns: tuple[Var, ...]


@dataclass(frozen=True, slots=True)
class Sort:
    before: Step
    keys: tuple[tree.OrderKey, ...]


@dataclass(frozen=True, slots=True)
class Slice:
    before: Step
    limit: int | None
    offset: int


Later: TypeAlias = Expand | Filter | Assign | Rename | Join | Group | Distinct | Sort | Slice
Step: TypeAlias = Seed | Later

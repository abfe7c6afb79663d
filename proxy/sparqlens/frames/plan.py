"""A frame's steps, with what must be known to check the next one."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Self

from sparqlens.errors import BadRequest, TooLarge
from sparqlens.frames import steps
from sparqlens.frames.names import as_list, known_column, new_column
from sparqlens.frames.query import build_query
from sparqlens.frames.sources import Source
from sparqlens.frames.steps import JoinType
from sparqlens.sparql import tree
from sparqlens.sparql.terms import IRI, Var
from sparqlens.sparql.traverse import allow_depth

MOST_STEPS = 1000
_STEPS_PER_LEVEL = 8  # of `allow_depth`


@dataclass(frozen=True, slots=True)
class Home:
    """The graph that a column comes from, and in which `expand` goes on from it."""

    graph: IRI | None
    prefixes: Mapping[str, str]


@dataclass(frozen=True, slots=True)
class Place:
    """A store. Two sources that were opened on one address, or on the same files, are one place."""

    source: Source
    identity: object


@dataclass(frozen=True, slots=True)
class Plan:
    last: steps.Step
    columns: Mapping[str, Home]
    prefixes: Mapping[str, str]
    graphs: frozenset[IRI | None]
    place: Place | None
    size: int = 1  # the steps, each as often as the query may hold it

    def __post_init__(self) -> None:
        if self.size > MOST_STEPS:
            raise TooLarge(
                f"A frame may have {MOST_STEPS} steps, and a full outer join counts those before it twice. "
                "Fetch the parts, and combine them in memory."
            )

    def then(self, step: steps.Step, columns: Mapping[str, Home] | None = None, times: int = 1) -> Self:
        return replace(self, last=step, columns=columns or self.columns, size=self.size * times + 1)

    def known(self, names: str | Iterable[str], of: str = "The frame") -> tuple[Var, ...]:
        found = tuple(known_column(name, self.columns, of) for name in as_list(names))
        if twice := next((column for at, column in enumerate(found) if column in found[:at]), None):
            raise BadRequest(f"The column `{twice.name}` is named twice.")
        return found

    def home_of(self, columns: Iterable[Var]) -> Home:
        """For a column that is computed from these."""
        names = {column.name for column in columns}
        return self.columns[min(self.columns, key=lambda name: name not in names)]

    def keeping(self, names: Iterable[str]) -> Self:
        columns = {name: self.columns[name] for name in names}
        if not columns:
            raise BadRequest("A frame needs at least one column.")
        return replace(self, columns=columns)

    def renamed(self, new_names: Mapping[str, str]) -> Self:
        self.known(new_names)
        columns: dict[str, Home] = {}
        for name, home in self.columns.items():
            columns[new_column(new_names.get(name, name), columns).name] = home
        old_names = {Var(new): Var(old) for old, new in new_names.items() if new != old}
        return self.then(steps.Rename(self.last, old_names), columns) if old_names else self

    def joined(self, other: Plan, keys: Iterable[str], kind: JoinType) -> Self:
        """The two share no names but the keys."""
        if self.place and other.place and self.place.identity != other.place.identity:
            raise BadRequest(
                "One query goes to one store, and these frames are of two. Join graphs of one endpoint, or "
                "fetch both frames and merge them in memory."
            )
        theirs = tuple(map(Var, other.columns))
        return replace(
            self,
            last=steps.Join(self.last, other.last, theirs, tuple(map(Var, keys)), kind),
            columns={**self.columns, **other.columns, **self.columns},
            prefixes={**other.prefixes, **self.prefixes},
            graphs=self.graphs | other.graphs,
            place=self.place or other.place,
            size=(self.size + other.size) * (2 if kind is JoinType.OuterJoin else 1) + 1,
        )

    def query(self, dialect: str) -> tree.Query:
        allow_depth(self.size // _STEPS_PER_LEVEL)
        return build_query(self.last, tuple(map(Var, self.columns)), self.graphs, self.prefixes, dialect)

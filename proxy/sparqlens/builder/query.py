"""The abstract query (section 5.1): a pattern, the statements that compute on it, and a focus.

Every part has a number, which the focus and other parts name it by. A column is the number of the part that
makes it. A level is a table with dimensions of its own: that of the pattern, or of an aggregation.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self, TypeAlias, TypeVar

from sparqlens.sparql.terms import IRI, Literal
from sparqlens.sparql.traverse import transform, walk

ROOT = 0  # the number of the pattern's first thing, and of its level

_Found = TypeVar("_Found")


@dataclass(frozen=True, slots=True)
class Part:
    id: int


@dataclass(frozen=True, slots=True)
class Thing(Part):
    """A column of the pattern. Each but the root is reached by a property."""

    property: IRI | None = None
    inverse: bool = False
    clauses: tuple[Clause, ...] = ()


@dataclass(frozen=True, slots=True)
class IsA(Part):
    iri: IRI


@dataclass(frozen=True, slots=True)
class Is(Part):
    term: IRI | Literal


@dataclass(frozen=True, slots=True)
class Hole(Part):
    """An alternative or an expression that is yet to be chosen: the paper's `??`."""


Option: TypeAlias = Thing | IsA | Is | Hole


@dataclass(frozen=True, slots=True)
class Clause(Part):
    """One of the options holds of a thing. Either all of them are values, or none is."""

    options: tuple[Option, ...]
    mode: str = "required"  # or "optional", or "not"

    @property
    def chosen(self) -> tuple[Option, ...]:
        return tuple(option for option in self.options if not isinstance(option, Hole))

    @property
    def of_values(self) -> bool:
        return any(isinstance(option, Is) for option in self.options)


@dataclass(frozen=True, slots=True)
class Reference(Part):
    column: int


@dataclass(frozen=True, slots=True)
class Constant(Part):
    term: Literal


@dataclass(frozen=True, slots=True)
class Call(Part):
    function: str
    arguments: tuple[Expression, ...]


Expression: TypeAlias = Call | Reference | Constant | Hole


@dataclass(frozen=True, slots=True)
class Formula(Part):
    """A filter if the expression is a test, and else a binding. So transformations 5 and 6 need no code."""

    level: int
    expression: Call


@dataclass(frozen=True, slots=True)
class Key(Part):
    column: int


@dataclass(frozen=True, slots=True)
class Measure(Part):
    aggregator: str
    column: int


@dataclass(frozen=True, slots=True)
class Aggregation(Part):
    """A new level, from the rows that the statements before it leave at `level`."""

    level: int
    keys: tuple[Key, ...]
    measures: tuple[Measure, ...]


Statement: TypeAlias = Formula | Aggregation


@dataclass(frozen=True)
class Query:
    pattern: Thing = Thing(ROOT)
    statements: tuple[Statement, ...] = ()
    focus: int = ROOT
    order: tuple[int, bool] | None = None  # a column, and whether it descends
    names: tuple[tuple[int, str], ...] = ()  # that the user gave to columns
    next_id: int = ROOT + 1

    @cached_property
    def paths(self) -> Mapping[int, tuple[Part, ...]]:
        """For each part, those that hold it from the outermost on, and then itself."""
        found: dict[int, tuple[Part, ...]] = {}
        pending: list[tuple[Part, ...]] = [(part,) for part in (self.pattern, *self.statements)]
        while pending:
            path = pending.pop()
            found[path[-1].id] = path
            pending += [(*path, child) for child in _children(path[-1])]
        return found

    def __getitem__(self, number: int) -> Part:
        return self.paths[number][-1]

    @property
    def focused(self) -> Part:
        return self[self.focus]

    def around(self, kind: type[_Found]) -> _Found | None:
        """The innermost part of this kind that is the focus or holds it."""
        return next((part for part in reversed(self.paths[self.focus]) if isinstance(part, kind)), None)

    def changed(self, number: int, change: Callable[[Any], Part]) -> Self:
        def at(node: Any) -> Any:
            return change(node) if isinstance(node, Part) and node.id == number else node

        pattern, statements = transform((self.pattern, self.statements), at)
        return replace(self, pattern=pattern, statements=statements)


def parts(node: object, kind: type[_Found]) -> Iterator[_Found]:
    return (part for part in walk(node) if isinstance(part, kind))


def columns_in(thing: Thing) -> Iterator[int]:
    """What a `not` holds makes no column."""
    yield thing.id
    for clause in thing.clauses:
        for option in clause.options:
            if clause.mode != "not" and isinstance(option, Thing):
                yield from columns_in(option)


def _children(part: Part) -> tuple[Part, ...]:
    match part:
        case Thing(clauses=children) | Clause(options=children) | Call(arguments=children):
            return children
        case Formula():
            return (part.expression,)
        case Aggregation():
            return (*part.keys, *part.measures)
    return ()

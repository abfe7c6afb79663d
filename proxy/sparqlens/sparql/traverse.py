"""Visit or rebuild any tree. A node is a dataclass, and its children are in its fields and their tuples."""

import sys
from collections.abc import Callable, Iterator
from dataclasses import fields, is_dataclass, replace
from operator import is_
from typing import Any, TypeVar

_Node = TypeVar("_Node")

_FRAMES_PER_LEVEL = 40
"""One pair of brackets can hold a node of each precedence, and each node costs `==` up to five frames."""


def allow_depth(levels: int) -> None:
    """Raise Python's recursion limit, for good, to what a query nested so deep needs.

    All that takes a tree apart recurses: passes, the printer, and a dataclass's own `==` and `hash`.
    """
    sys.setrecursionlimit(max(sys.getrecursionlimit(), 1000 + _FRAMES_PER_LEVEL * levels))


def walk(node: object, into: Callable[[Any], bool] | None = None) -> Iterator[Any]:
    """Every node of a tree, or of a tuple of trees, parents first.

    A node for which `into` is false is given, but not entered.

    >>> from sparqlens.sparql.terms import IRI, Literal
    >>> [type(node).__name__ for node in walk(Literal("1", IRI("urn:unit")))]
    ['Literal', 'IRI']
    """
    pending: list[Any] = [node]
    while pending:
        item = pending.pop()
        kind: type = type(item)
        if kind is tuple:
            pending += item[::-1]
        elif (names := _BRANCHES[kind]) is not None:
            yield item
            if names and (into is None or into(item)):
                for name in names:
                    pending.append(getattr(item, name))


def transform(node: _Node, change: Callable[[Any], Any], into: Callable[[Any], bool] | None = None) -> _Node:
    """Put `change(n)` in the place of each node `n`, children first. What is unchanged is the same object.

    A node for which `into` is false is changed, but not entered.

    >>> from sparqlens.sparql.terms import Var
    >>> from sparqlens.sparql.tree import Filter
    >>> transform(Filter(Var("a")), lambda node: Var("b") if node == Var("a") else node)
    Filter(condition=Var(name='b'))
    """

    def rebuild(item: Any) -> Any:
        kind: type = type(item)
        if kind is tuple:
            items = list(map(rebuild, item))
            return item if all(map(is_, items, item)) else tuple(items)
        if (branches := _BRANCHES[kind]) is None:
            return item
        if not branches or (into is not None and not into(item)):
            return change(item)
        changes = {}
        for name in reversed(branches):
            if (child := getattr(item, name)) is not None and (new := rebuild(child)) is not child:
                changes[name] = new
        return change(replace(item, **changes) if changes else item)

    result: _Node = rebuild(node)
    return result


class _Branches(dict[type, tuple[str, ...] | None]):
    """The fields of a kind of node that may hold nodes, the last first. None for what is no node."""

    def __missing__(self, kind: type) -> tuple[str, ...] | None:
        every = fields(kind)[::-1] if is_dataclass(kind) else ()
        self[kind] = tuple(field.name for field in every if field.type not in _PLAIN_TYPES) if every else None
        return self[kind]


_PLAIN_TYPES = ("str", "str | None", "int | None", "bool")  # as annotations that are not evaluated
_BRANCHES = _Branches()

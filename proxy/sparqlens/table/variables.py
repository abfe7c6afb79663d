"""What the compiler must know of the variables in a piece of a query."""

from collections.abc import Iterable, Mapping
from typing import TypeVar

from sparqlens.sparql import tree
from sparqlens.sparql.scope import in_scope
from sparqlens.sparql.terms import Var
from sparqlens.sparql.traverse import transform, walk

Node = TypeVar("Node")


class Names:
    """Hands out variables that no other has."""

    def __init__(self, taken: Iterable[Var] = ()) -> None:
        self._taken = set(taken)
        self._counts: dict[str, int] = {}

    def fresh(self, hint: str) -> Var:
        """
        >>> names = Names([Var("year")])
        >>> names.fresh("month").name, names.fresh("year").name
        ('month', 'year_2')
        """
        variable = Var(hint)
        while variable in self._taken:
            self._counts[hint] = self._counts.get(hint, 1) + 1
            variable = Var(f"{hint}_{self._counts[hint]}")
        self._taken.add(variable)
        return variable


def mentioned(*nodes: object) -> frozenset[Var]:
    """Every variable that stands anywhere in the nodes, in scope or not."""
    return frozenset([part for part in walk(nodes) if type(part) is Var])


def exposed(pattern: tree.Pattern) -> frozenset[Var]:
    """`mentioned`, less the variables that a subquery keeps to itself."""
    match pattern:
        case tree.Select():
            return frozenset(in_scope(pattern))
        case tree.Group(parts) | tree.Union(parts):
            return frozenset().union(*map(exposed, parts))
        case tree.Optional(inner):
            return exposed(inner)
    return mentioned(pattern)


def substitute(node: Node, replacements: Mapping[Var, tree.Expression]) -> Node:
    if not replacements:
        return node
    return transform(node, lambda part: replacements.get(part, part) if isinstance(part, Var) else part)


def always_bound(pattern: tree.Pattern) -> frozenset[Var]:
    """The variables that every solution of the pattern binds, as far as its syntax tells."""
    match pattern:
        case tree.TriplePattern():
            return mentioned(pattern)
        case tree.Group(elements):
            known: set[Var] = set()
            for element in elements:
                match element:
                    case tree.Bind(Var() as original, copy) if original in known:
                        known.add(copy)
                known |= always_bound(element)
            return frozenset(known)
        case tree.Union(branches):
            return frozenset.intersection(*map(always_bound, branches))
        case tree.Graph(name, inner):
            return mentioned(name) | always_bound(inner)
        case tree.Values(variables, rows):
            return frozenset(v for i, v in enumerate(variables) if all(row[i] is not None for row in rows))
        case tree.Select(projection, where):
            bound = always_bound(where)
            return bound if projection is None else bound.intersection(projection)
    return frozenset()


def is_volatile(expression: tree.Expression) -> bool:
    """Whether two evaluations on the same row may differ."""
    return any(
        isinstance(part, tree.Call | tree.Aggregate)
        and part.name in ("RAND", "UUID", "STRUUID", "BNODE", "SAMPLE", "GROUP_CONCAT")
        for part in walk(expression)
    )

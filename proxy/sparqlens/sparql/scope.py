"""Which variables a pattern can bind (https://www.w3.org/TR/sparql11-query/#variableScope)."""

from collections.abc import Sequence

from sparqlens.sparql.terms import IRI, TripleTerm, Var
from sparqlens.sparql.tree import (
    Bind,
    Graph,
    Group,
    Include,
    Optional,
    Pattern,
    Query,
    Select,
    Service,
    TriplePattern,
    Union,
    Values,
    WithOptions,
)


def in_scope(pattern: Pattern) -> tuple[Var, ...]:
    """The variables in scope of a pattern or a `SELECT`, in order of appearance (section 18.2.1)."""
    found: dict[str, Var] = {}
    pending: list[object] = [pattern]
    while pending:
        node = pending.pop()
        if isinstance(node, Var):
            found[node.name] = node
        elif not isinstance(node, IRI):
            pending += reversed(_binding_parts(node))
    return tuple(found.values())


def columns(query: Query) -> tuple[str, ...]:
    """The names of the columns of a query's answer. Only `SELECT` has any.

    >>> from sparqlens.sparql.parser import parse_query
    >>> columns(parse_query("SELECT * { ?s ?p [] MINUS { ?s a ?class } BIND (1 AS ?one) }"))
    ('s', 'p', 'one')
    """
    return tuple(variable.name for variable in in_scope(query.form)) if isinstance(query.form, Select) else ()


class Scopes:
    """Names in scope, remembered, so that asking at each level of a nested pattern walks it only once."""

    def __init__(self) -> None:
        self._known: dict[int, tuple[Pattern, set[str]]] = {}  # the pattern is held to keep its id its own

    def names(self, pattern: Pattern) -> set[str]:
        names = set()
        pending: list[object] = [pattern]
        while pending:
            node = pending.pop()
            if isinstance(node, Var):
                names.add(node.name)
            elif id(node) in self._known:
                names |= self._known[id(node)][1]
            else:
                pending += _binding_parts(node)
        if not isinstance(pattern, TriplePattern):
            self._known[id(pattern)] = pattern, names
        return names


def _binding_parts(node: object) -> Sequence[object]:
    """The children whose variables are in scope of `node`."""
    match node:
        case TriplePattern() | TripleTerm():
            return node.subject, node.predicate, node.object
        case Group(parts) | Union(parts) | Values(parts) | Include(_, parts):
            return parts
        case Optional(inner) | Service(_, inner) | Bind(_, inner):
            return (inner,)
        case Graph(name, inner):
            return name, inner
        case Select(projection, where, modifiers):
            return (where, modifiers.values) if projection is None else projection
        case WithOptions(inner, options):
            return inner, *(option.value if option.name == "SCORE" else option.variable for option in options)
    return ()

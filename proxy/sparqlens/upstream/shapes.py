"""What can be told of a graph pattern from its shape, in order to write it another way."""

from collections.abc import Set

from sparqlens.sparql import tree
from sparqlens.sparql.scope import in_scope
from sparqlens.sparql.terms import IRI, BlankNode, Var
from sparqlens.sparql.traverse import walk
from sparqlens.table.variables import always_bound, is_volatile

_MOST_COPIED = 5_000  # nodes


def is_no_triple(node: object) -> bool:
    """For a pass that has nothing to do inside triples, which make up most of a tree."""
    return not isinstance(node, tree.TriplePattern)


def joins_first(steps: list[tree.Pattern]) -> list[tree.Pattern]:
    """Move each join before the `OPTIONAL` and `MINUS` on which it has no bearing."""
    first: list[tree.Pattern] = []
    later: list[tree.Pattern] = []
    bound: set[Var] = set()
    unsure: set[Var] = set()
    for at, step in enumerate(steps):
        if isinstance(step, tree.Optional | tree.Minus):
            later.append(step)
            unsure |= visible(step) - bound
        elif isinstance(step, tree.Bind | tree.Service) or not unsure.isdisjoint(in_scope(step)):
            return first + later + steps[at:]
        else:
            first.append(step)
            bound |= always_bound(step)
    return first + later


def resources(pattern: tree.Pattern) -> set[Var]:
    """The variables that are never literals, since they are always the subject or predicate of a triple."""
    match pattern:
        case tree.TriplePattern(subject, IRI() | Var() as predicate):
            return {term for term in (subject, predicate) if isinstance(term, Var)}
        case tree.Group(elements):
            return set().union(*map(resources, elements))
        case tree.Union(branches):
            return set.intersection(*map(resources, branches))
        case tree.Graph(_, inner) | tree.Select(_, inner):
            return resources(inner).intersection(in_scope(pattern))
    return set()


def has_subquery(pattern: tree.Pattern) -> bool:
    nodes = walk(pattern, lambda node: not isinstance(node, tree.Service))
    return any(isinstance(node, tree.Select) for node in nodes)


def may_copy(group: tree.Group, times: int) -> bool:
    """A blank node's label can't stand in two basic graph patterns."""
    nodes = list(walk(group))
    return len(nodes) * times <= _MOST_COPIED and not any(
        isinstance(node, BlankNode | tree.Service)
        or (isinstance(node, tree.Bind) and is_volatile(node.expression))
        for node in nodes
    )


def visible(node: object) -> frozenset[Var]:
    """The variables that stand in it, less those that a subquery keeps to itself."""
    parts = list(walk(node, lambda part: not isinstance(part, tree.Select)))
    projected = (variable for part in parts if isinstance(part, tree.Select) for variable in in_scope(part))
    return frozenset(part for part in parts if isinstance(part, Var)).union(projected)


def is_join(pattern: tree.Pattern, keys: Set[Var]) -> bool:
    """Whether substituting values for the keys gives what joining with them does."""
    match pattern:
        case tree.Group(elements):
            bound: set[Var] = set()
            for element in elements:
                if isinstance(element, tree.Optional | tree.Minus | tree.Bind):
                    if not visible(element) & keys <= bound:
                        return False
                elif not isinstance(element, tree.Filter):
                    if not is_join(element, keys):
                        return False
                    bound |= always_bound(element)
            return visible(tuple(e for e in elements if isinstance(e, tree.Filter))) & keys <= bound
        case tree.Union(branches):
            return all(is_join(branch, keys) for branch in branches)
        case tree.Graph(_, inner):
            return is_join(inner, keys)
    return not isinstance(pattern, tree.Service)

"""Two faults of Virtuoso 7.2.5 that are mended group by group, before the subqueries are.

- In a join or `OPTIONAL`, an unbound variable is SQL's null, and matches nothing. The rows that have it and
  those that lack it are joined apart.
- Under `GROUP BY`, `isIRI` drops some of the IRIs that were found through a list of properties. `isLiteral`
  and `isBlank` don't.
"""

from collections.abc import Iterator, Set
from itertools import islice
from typing import Any

from sparqlens.sparql import tree
from sparqlens.sparql.scope import in_scope
from sparqlens.sparql.terms import Var
from sparqlens.sparql.traverse import transform
from sparqlens.table.formula import formula
from sparqlens.table.variables import always_bound
from sparqlens.upstream.shapes import has_subquery, joins_first, may_copy

_MOST_BRANCHES = 8
_IS_IRI = "!isLiteral(?v) && !isBlank(?v)"  # it has no triple terms
_JOINED = tree.TriplePattern | tree.Group | tree.Graph | tree.Select | tree.Optional | tree.Union


def mend_patterns(query: tree.Query) -> tree.Query:
    """An equivalent query. One without a subquery stays as it is, and so does what `SERVICE` holds."""
    if query.form.where is None or not has_subquery(query.form.where):
        return query
    return transform(query, _mended, lambda node: not isinstance(node, tree.Service))


def _mended(node: Any) -> Any:
    return _with_unbound_apart(_without_iri_tests(node)) if isinstance(node, tree.Group) else node


def _with_unbound_apart(group: tree.Group) -> tree.Group:
    filters = [element for element in group.elements if isinstance(element, tree.Filter)]
    steps: list[tree.Pattern] = [each for each in group.elements if not isinstance(each, tree.Filter)]
    if not any(isinstance(step, tree.Optional | tree.Union) for step in steps[:-1]):
        return group
    branches = tuple(islice(_branches(joins_first(steps), set()), _MOST_BRANCHES + 1))
    if 1 < len(branches) <= _MOST_BRANCHES and has_subquery(group) and may_copy(group, len(branches)):
        return tree.Group((tree.Union(branches), *filters))
    return group


def _branches(steps: list[tree.Pattern], given: Set[Var]) -> Iterator[tree.Group]:
    """The first step binds those that are `given`, though its syntax does not tell."""
    sure, unsure = set(given), set[Var]()
    for at, step in enumerate(steps):
        own = in_scope(step)
        if sure and isinstance(step, _JOINED) and (key := next((v for v in own if v in unsure), None)):
            columns = in_scope(tree.Group(tuple(steps[:at])))
            has = tree.Call("BOUND", (key,))
            for kept, test, known in (
                (columns, has, sure | {key}),
                (tuple(column for column in columns if column != key), tree.Unary("!", has), sure),
            ):
                part = tree.Select(kept, tree.Group((*steps[:at], tree.Filter(test))))
                yield from _branches([part, *steps[at:]], known)
            return
        # After an OPTIONAL that shares no variable, it gets `!BOUND` wrong.
        if not at or isinstance(step, tree.Union) or (isinstance(step, tree.Optional) and sure & set(own)):
            unsure.update(own)
        sure |= always_bound(step)
        unsure -= sure
    yield tree.Group(tuple(steps))


def _without_iri_tests(group: tree.Group) -> tree.Group:
    def change(node: Any) -> Any:
        match node:
            case tree.Call("ISIRI" | "ISURI", (Var() as value,)) if value in always_bound(group):
                return formula(_IS_IRI, v=value)
            case tree.Or((test, tree.Call("ISBLANK", (value,)))) if test == formula(_IS_IRI, v=value):
                return formula("!isLiteral(?v)", v=value)
        return node

    def mended(element: tree.Pattern) -> tree.Pattern:
        if not isinstance(element, tree.Filter):
            return element
        return transform(element, change, lambda node: not isinstance(node, tree.Exists))

    elements = tuple(map(mended, group.elements))
    return group if elements == group.elements else tree.Group(elements)

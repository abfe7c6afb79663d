"""Strings that a filter or `VALUES` compares with a property's values, and their spellings in the target."""

from collections.abc import Callable, Mapping

from sparqlens.sparql import tree
from sparqlens.sparql.namespaces import XSD_STRING
from sparqlens.sparql.terms import Literal, Var
from sparqlens.sparql.traverse import transform, walk
from sparqlens.sparql.tree import Query, TriplePattern
from sparqlens.vocab.apply.substitution import every_combination
from sparqlens.vocab.apply.unfolding import is_local
from sparqlens.vocab.model import Constant


def texts_in(query: Query) -> list[Literal]:
    found: dict[Literal, None] = {}
    _respelt(query, found.setdefault)
    return list(found)


def respell(query: Query, spellings: Mapping[Literal, tuple[Constant, ...]]) -> Query:
    return _respelt(query, spellings.get) if spellings else query


def _respelt(query: Query, find: Callable[[Literal], tuple[Constant, ...] | None]) -> Query:
    nodes = list(walk(query, is_local))
    objects = {node.object for node in nodes if isinstance(node, TriplePattern)}
    computed = {node.variable for node in nodes if isinstance(node, tree.Bind)}
    stored = {each for each in objects if isinstance(each, Var)} - computed

    def spellings(variable: object, text: object) -> tuple[Constant, ...] | None:
        if variable in stored and isinstance(text, Literal) and text.datatype in (None, XSD_STRING):
            return find(text)
        return None

    def change(node: object) -> object:
        match node:
            case tree.Comparison("=" | "!=", Var() as variable, Literal() as text) | tree.Comparison(
                "=" | "!=", Literal() as text, Var() as variable
            ):
                if found := spellings(variable, text):
                    return _among(variable, found, negated=node.operator == "!=")
            case tree.In(Var() as variable, listed, negated):
                spelt = tuple(term for each in listed for term in spellings(variable, each) or (each,))
                return node if spelt == listed else _among(variable, spelt, negated)
            case tree.Values(variables, rows):
                options = [
                    [
                        spellings(variable, cell) or (cell,)
                        for variable, cell in zip(variables, row, strict=True)
                    ]
                    for row in rows
                ]
                return every_combination(variables, options)
        return node

    return transform(query, change, is_local)


def _among(variable: Var, listed: tuple[tree.Expression, ...], negated: bool) -> tree.Expression:
    """Virtuoso finds nothing `IN` a list of one string with a language tag."""
    if len(listed) == 1:
        return tree.Comparison("!=" if negated else "=", variable, listed[0])
    return tree.In(variable, listed, negated)

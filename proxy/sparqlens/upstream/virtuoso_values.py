"""Rare values that Virtuoso gets wrong unless a query takes care, which makes it several times slower.

- Its quick way of grouping garbles keys that are all `xsd:float` (virtuoso-opensource#1081), and loses groups
  where it takes `MIN` or `MAX` of IRIs and blank nodes. It takes another way if it counts with DISTINCT too.
- Telling a number from a boolean, a float, a huge integer or a numeral with a unit takes a dozen operations.

A probe asks whether a property has any such number, and a query takes the care that the findings call for.
"""

from dataclasses import replace
from typing import Any

from sparqlens.sparql import tree
from sparqlens.sparql.parser import parse_query
from sparqlens.sparql.terms import IRI, Literal, Var
from sparqlens.sparql.traverse import transform, walk
from sparqlens.table.formula import formula
from sparqlens.table.numbers import SPELLS_NUMBER, is_numeral, is_precise_number
from sparqlens.table.variables import mentioned, substitute
from sparqlens.upstream.dialect import ALL_ROWS, Findings
from sparqlens.upstream.origins import origins
from sparqlens.upstream.shapes import is_no_triple, resources
from sparqlens.upstream.virtuoso_expressions import mended

_MOST_PROBES = 12  # for one query
_MOST_TRIPLES = 2_000_000  # that a probe reads
_ALWAYS = formula("COUNT(DISTINCT 1) > 0")

_V = Var("v")
_IS_PRECISE = mended(is_precise_number(_V), set())
_IS_NUMERAL = is_numeral(_V)
_FOR_PLAIN_VALUES = {
    _IS_PRECISE: formula("isLiteral(?v) && isNumeric(?v)"),
    _IS_NUMERAL: formula("isLiteral(?v) && REGEX(STR(?v), ?number)", number=SPELLS_NUMBER),
}

# The probe's own groups are garbled where there are floats, but their keys are floats still.
_PLAIN, _ODD, _FLOAT = "0", "1", "2"
_PROBE = substitute(
    parse_query(f"""
        SELECT (SUM(?times) AS ?triples) (MAX(?oddity) AS ?worst) {{
          {{ SELECT ?v (COUNT(*) AS ?times) {{ SELECT ?v {{ ?s ?property ?v }} LIMIT {_MOST_TRIPLES + 1} }}
             GROUP BY ?v LIMIT {ALL_ROWS} }}
          BIND (IF(isLiteral(?v) && isNumeric(?v),
                   IF(?is_precise, {_PLAIN}, IF(DATATYPE(?v) = xsd:float, {_FLOAT}, {_ODD})),
                IF(?looks_numeral, IF(?is_numeral, {_PLAIN}, {_ODD}), {_PLAIN})) AS ?oddity)
        }}"""),
    {
        Var("is_precise"): _IS_PRECISE,
        Var("is_numeral"): _IS_NUMERAL,
        Var("looks_numeral"): _FOR_PLAIN_VALUES[_IS_NUMERAL],
    },
)


def probes(query: tree.Query) -> dict[IRI, tree.Query]:
    """For each property of whose values the query would take care."""
    sources = origins(query)
    keys = (key for node in walk(query) if _groups_quickly(node) for key in _literal_keys(node))
    read = (variable for node in walk(query) if (variable := _tested(node)))
    properties = {property for v in sources.keys() & {*keys, *read} for property in sources[v]}
    chosen = sorted(properties, key=lambda property: property.value)[:_MOST_PROBES]
    return {property: substitute(_PROBE, {Var("property"): property}) for property in chosen}


def mend_values(query: tree.Query, findings: Findings) -> tree.Query:
    """For a query that we wrote."""
    sources = origins(query) if findings else {}

    def at_most(*oddities: str) -> set[Var]:
        properties = {property for property, rows in findings.items() if _worst(rows) in oddities}
        return {variable for variable, iris in sources.items() if iris <= properties}

    plain = at_most(_PLAIN)
    binds = [node for node in walk(query, is_no_triple) if isinstance(node, tree.Bind)]
    computed = {bind.variable for bind in binds if not isinstance(bind.expression, Var)}
    never_floats = at_most(_PLAIN, _ODD) | computed

    def mend(node: Any) -> Any:
        if plain and (variable := _tested(node)) in plain and variable:
            return substitute(_FOR_PLAIN_VALUES[substitute(node, {variable: _V})], {_V: variable})
        if _groups_quickly(node) and not (
            _literal_keys(node) <= never_floats and _extremes(node) <= computed
        ):
            having = (*node.modifiers.having, _ALWAYS)
            return replace(node, modifiers=replace(node.modifiers, having=having))
        return node

    return transform(query, mend, is_no_triple)


def _worst(rows: Any) -> str | None:
    """None for a property that is too large to tell, or has no values: those to come may be anything."""
    match rows:
        case [{"triples": Literal(triples), "worst": Literal(worst)}] if triples.isdigit():
            return worst if 0 < int(triples) <= _MOST_TRIPLES else None
    return None


def _groups_quickly(node: Any) -> bool:
    if not isinstance(node, tree.Select) or not node.modifiers.group_by or _ALWAYS in node.modifiers.having:
        return False
    return not any(isinstance(part, tree.Aggregate) and part.distinct for part in walk(node.projection))


def _literal_keys(select: tree.Select) -> set[object]:
    return set[object](select.modifiers.group_by) - resources(select.where)


def _extremes(select: tree.Select) -> set[Var]:
    """The variables of which it takes the least or greatest."""
    return {
        node.argument
        for node in walk((select.projection, select.modifiers))
        if isinstance(node, tree.Aggregate) and node.name in ("MIN", "MAX") and isinstance(node.argument, Var)
    }


def _tested(node: Any) -> Var | None:
    """The variable, if this is one of the careful tests of it."""
    match node:
        case tree.Call("IF", (tree.And([tree.Call("ISLITERAL", (Var() as variable,)), _]), _, Literal())):
            if mentioned(node) == {variable} and substitute(node, {variable: _V}) in _FOR_PLAIN_VALUES:
                return variable
    return None

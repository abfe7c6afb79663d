"""From a frame's steps to its one query."""

from collections.abc import Mapping, Set
from dataclasses import replace
from typing import Any

from sparqlens.frames.query import virtuoso
from sparqlens.frames.query.lowering import lower
from sparqlens.frames.query.summaries import summarize
from sparqlens.frames.query.times import as_instants
from sparqlens.frames.steps import Step
from sparqlens.sparql import tree
from sparqlens.sparql.terms import IRI, Var
from sparqlens.sparql.traverse import transform
from sparqlens.table.compiler import compile_table
from sparqlens.table.variables import Names
from sparqlens.upstream.dialects import DIALECTS

_HOLD_GROUPS = (tree.Select, tree.Group, tree.Optional, tree.Union)


def build_query(
    last: Step, columns: tuple[Var, ...], graphs: Set[IRI | None], prefixes: Mapping[str, str], dialect: str
) -> tree.Query:
    """`graphs` are those that the steps read. One is named by `FROM`, and several by `GRAPH`."""
    is_across = len(graphs) > 1
    names = Names(columns)
    is_guarded = dialect == "virtuoso"
    table = as_instants(
        lower(last, columns, names, virtuoso.summarize if is_guarded else summarize, is_across)
    )
    if is_guarded:
        table = virtuoso.with_fences(table, names)
    select = DIALECTS[dialect].mend_groups(tree.Query(compile_table(table))).form
    # FROM NAMED would empty the default graph.
    named = () if None in graphs else tuple(sorted(filter(None, graphs), key=lambda graph: graph.value))
    if is_across:
        select = transform(select, _merge_graphs, lambda node: isinstance(node, _HOLD_GROUPS))
        return tree.Query(select, named_graphs=named, prefixes=prefixes)
    return tree.Query(select, default_graphs=named, prefixes=prefixes)


def _merge_graphs(node: Any) -> Any:
    """Neighbouring triples of one graph become one basic graph pattern."""
    if not isinstance(node, tree.Group):
        return node
    merged: list[tree.Pattern] = []
    for element in node.elements:
        match merged[-1:], element:
            case [tree.Graph(name, first)], tree.Graph(other, second) if name == other:
                merged[-1] = tree.Graph(name, tree.Group(first.elements + second.elements))
            case _:
                merged.append(element)
    return replace(node, elements=tuple(merged))

"""The queries that Virtuoso needs. Its answers are mended in `answer`, since a gateway may hide its name."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from sparqlens.sparql.namespaces import XSD_INTEGER
from sparqlens.sparql.scope import in_scope
from sparqlens.sparql.terms import IRI, Literal
from sparqlens.sparql.traverse import transform, walk
from sparqlens.sparql.tree import (
    Aggregate,
    Bind,
    Call,
    Construct,
    Describe,
    Group,
    Modifiers,
    OrderKey,
    Query,
    Select,
)
from sparqlens.table.algebra import Table
from sparqlens.upstream.dialect import ALL_ROWS, NO_FINDINGS, Dialect, Findings, may_be_literals
from sparqlens.upstream.fences import with_fences
from sparqlens.upstream.shapes import is_no_triple
from sparqlens.upstream.virtuoso_subqueries import mend_subqueries
from sparqlens.upstream.virtuoso_values import mend_values, probes

_MAX_SORTED_ROWS = 10_000  # the default of MaxSortedTopRows
_SORTED_PREFIX = Literal("1", XSD_INTEGER), Literal("100", XSD_INTEGER)
_SYSTEM_GRAPHS = (
    "http://www.openlinksw.com/schemas/virtrdf#",
    "http://www.w3.org/ns/ldp#",
    "http://localuriqaserver/sparql",
    "http://localhost:8890/sparql",
    "http://localhost:8890/DAV/",
)
_WITHOUT_SYSTEM_GRAPHS = "".join(f"DEFINE input:default-graph-exclude <{g}>\n" for g in _SYSTEM_GRAPHS)


class Virtuoso(Dialect):
    def prepare(self, query: Query) -> Query:
        prepared: Query = transform(super().prepare(query), _mend, is_no_triple)
        return prepared

    def adapt(self, table: Table, joined: bool = False) -> Table:
        return with_fences(table, joined)

    def mend_subqueries(self, query: Query) -> Query:
        return mend_subqueries(query)

    def probes(self, query: Query) -> Mapping[IRI, Query]:
        return probes(query)

    def mend_groups(self, query: Query, findings: Findings = NO_FINDINGS) -> Query:
        return mend_values(query, findings)

    def tie_breakers(self, select: Select) -> tuple[OrderKey, ...]:
        """It can't sort by a long `STR` (SR319), nor by a function of an aggregate's name (SP031).

        The terms themselves come last: among IRIs and tagged texts, it doesn't keep equal ones together.
        """
        literals = may_be_literals(select)
        if select.modifiers.group_by or any(isinstance(node, Aggregate) for node in walk(select.projection)):
            literals = [column for column in literals if column in select.modifiers.group_by]
        keys = [Call("SUBSTR", (Call("STR", (column,)), *_SORTED_PREFIX)) for column in literals]
        keys += [Call(part, (column,)) for column in literals for part in ("LANG", "DATATYPE")]
        return (*map(OrderKey, keys), *map(OrderKey, in_scope(select)))

    def default_scope(self, text: str) -> str:
        return _WITHOUT_SYSTEM_GRAPHS + text


def sliced_outside(sort: Select, cut: Modifiers) -> Select:
    """A slice of a sorted subquery. There, `GROUP BY (… AS ?key)` must be a `BIND` (SP031)."""
    keys = sort.modifiers.group_by
    if binds := tuple(key for key in keys if isinstance(key, Bind)):
        keys = tuple(key.variable if isinstance(key, Bind) else key for key in keys)
        sort = replace(
            sort, where=Group((sort.where, *binds)), modifiers=replace(sort.modifiers, group_by=keys)
        )
    return Select(in_scope(sort) or None, Group((sort,)), cut)


def _mend(node: Any) -> Any:
    if isinstance(node, Aggregate) and node.name == "GROUP_CONCAT" and node.separator is None:
        return replace(node, separator=" ")  # the standard's default, which it lacks (SR183)
    if isinstance(node, Modifiers) and len(keys := tuple(dict.fromkeys(node.group_by))) < len(node.group_by):
        return replace(node, group_by=keys)  # it miscounts where a key stands twice
    return _mend_slice(node)


def _mend_slice(node: Any) -> Any:
    """Give an `OFFSET` a `LIMIT` (SR350), and take a deep slice outside of its sort (SR353)."""
    if not isinstance(node, Select | Construct | Describe):
        return node
    modifiers = node.modifiers
    limit, offset = modifiers.limit, modifiers.offset or 0
    if limit is None and not offset:
        return node
    limit = min(ALL_ROWS if limit is None else limit, max(ALL_ROWS - offset, 1))
    if not modifiers.order_by or offset + limit <= _MAX_SORTED_ROWS or node.where is None:
        return node if limit == modifiers.limit else replace(node, modifiers=replace(modifiers, limit=limit))
    sort, cut = replace(modifiers, limit=None, offset=None), Modifiers(limit=limit, offset=modifiers.offset)
    if isinstance(node, Select):
        return sliced_outside(replace(node, modifiers=sort), cut)
    if modifiers.group_by:
        return replace(node, modifiers=replace(modifiers, limit=limit))  # `SELECT *` can't be grouped
    return replace(node, where=Group((Select(None, node.where, sort),)), modifiers=cut)


VIRTUOSO = Virtuoso(
    "virtuoso",
    cuts_graphs=True,
    resolves_iris=False,
    ascii_variables=True,
    lasting_labels=True,
    sorts_in_subquery=True,
    sorts_plainly_first=True,
)

"""`infer=rdfs` on one dataset and set of graphs: its schemas are fetched, kept for a while, and applied."""

import asyncio
from functools import partial

from sparqlens.catalog import Catalog
from sparqlens.catalog.inferred import InferredCatalog
from sparqlens.catalog.lookups import Select
from sparqlens.catalog.memory import Memory
from sparqlens.catalog.schema import Schema
from sparqlens.catalog.schema_reader import Source, read_schemas
from sparqlens.rewrite.rdfs import Style, active_graphs, infer_rdfs
from sparqlens.sparql.terms import Term, Var
from sparqlens.sparql.tree import Query
from sparqlens.upstream.dialect import Dialect

REMEMBERED_SECONDS = 60
_REMEMBERED_SCHEMAS = 16
_MOST_GRAPHS = 8  # that are asked for their schemas one by one
_EVERY_GRAPH = Var("graph")

_STYLES = {
    "virtuoso": Style(repeats_paths=False, pushes_joins=True),
    "oxigraph": Style(merges_alternatives=True),
}

_Schemas = dict[Term | None, Schema]


class Inference:
    """`select` sends a query as it is, and `plain_catalog` knows the stated triples."""

    def __init__(self, select: Select, plain_catalog: Catalog) -> None:
        self._select = select
        self._plain_catalog = plain_catalog
        self._schemas = Memory[_Schemas](_REMEMBERED_SCHEMAS, REMEMBERED_SECONDS)
        self._catalogs: dict[Dialect, Catalog] = {}

    async def apply(self, query: Query, dialect: Dialect) -> Query:
        """The query that gives, on the stated triples, what this one would on the inferred ones."""
        graphs = active_graphs(query)
        named = graphs - {None}
        if len(named) > _MOST_GRAPHS or any(isinstance(graph, Var) for graph in named):
            graphs = graphs - named | {_EVERY_GRAPH}
        schemas: _Schemas = {}
        for graph in graphs:
            schemas |= await self._read(Source(graph, query.default_graphs, query.named_graphs), dialect)
        # The work grows with the schema, however short the query is.
        return await asyncio.to_thread(_rewrite, query, schemas, dialect) if schemas else query

    def catalog(self, dialect: Dialect) -> Catalog:
        if dialect not in self._catalogs:
            select, schema = partial(self._select_inferred, dialect), partial(self._default_schema, dialect)
            self._catalogs[dialect] = InferredCatalog(select, self._plain_catalog, schema)
        return self._catalogs[dialect]

    async def _select_inferred(self, dialect: Dialect, query: Query) -> list[dict[str, Term]]:
        return await self._select(await self.apply(query, dialect))

    async def _default_schema(self, dialect: Dialect) -> Schema:
        return (await self._read(Source(), dialect)).get(None) or Schema()

    async def _read(self, source: Source, dialect: Dialect) -> _Schemas:
        read = partial(read_schemas, self._select, source, lasting_labels=dialect.lasting_labels)
        return await self._schemas.recall(source, read)


def _rewrite(query: Query, schemas: _Schemas, dialect: Dialect) -> Query:
    rewritten = infer_rdfs(query, schemas, _STYLES.get(dialect.name, Style()))
    return query if rewritten is query else dialect.mend_subqueries(rewritten)

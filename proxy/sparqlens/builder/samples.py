"""What the data have at the focus. Each look-up reads a bounded number of rows, and is kept for a while."""

import asyncio
from collections.abc import Awaitable, Iterable, Mapping
from dataclasses import dataclass
from functools import partial, reduce
from operator import or_
from typing import Any

from sparqlens.builder.kinds import NO_KIND, Kind, kind_of
from sparqlens.builder.patterns import bare_way_to, pattern_table
from sparqlens.builder.query import Query, Thing, parts
from sparqlens.catalog.memory import Memory
from sparqlens.catalog.names import local_name
from sparqlens.catalog.survey import (
    NAMING,
    TOO_DEAR,
    Effort,
    Solution,
    Survey,
    count,
    is_writable,
    match,
    number,
)
from sparqlens.hifun import Environment
from sparqlens.sparql import tree
from sparqlens.sparql.namespaces import RDF_TYPE
from sparqlens.sparql.terms import IRI, Literal, Term, Var
from sparqlens.table import algebra
from sparqlens.table.formula import formula
from sparqlens.table.variables import Names

Found = list[tuple[IRI | Literal, int]]  # terms and their counts, the most frequent first

_X, _TERM, _N = Var("x"), Var("term"), Var("n")
_EFFORT = Effort(seconds=10)
_TYPED = 200  # values that tell the kinds of a column
_LISTED = 300  # classes, and properties in each direction
_VALUES = 30
_NAMES = IRI("http://xmlns.com/foaf/0.1/name"), IRI("http://schema.org/name")


@dataclass(frozen=True, slots=True)
class _Reach:
    things: int  # whose classes and properties are read
    rows: int  # that any scan reads


_QUICK, _THOROUGH = _Reach(300, 100_000), _Reach(20_000, 1_000_000)


@dataclass(frozen=True, slots=True)
class Neighbourhood:
    classes: Found
    properties: Found
    inverses: Found
    things: int  # that were looked at
    sampled: bool  # there are more, so the counts are too low


class Samples:
    """A search is worth a longer look. `notes` tells of the look-ups that were too much for the store."""

    def __init__(self, query: Query, environment: Environment, memory: Memory[Any], search: str) -> None:
        self._query = query
        self._environment = environment
        self._memory = memory
        self._search = search
        self._reach = _THOROUGH if search else _QUICK
        self._survey = Survey(self._remembered, _EFFORT)
        self.notes = self._survey.notes
        # Many a vocabulary has a `name` of its own, in the place of a label.
        namespaces = dict.fromkeys(
            iri.value.removesuffix(local_name(iri)) for iri in parts(query.pattern, IRI)
        )
        self._names = (*NAMING, *_NAMES, *(IRI(namespace + "name") for namespace in list(namespaces)[:2]))

    async def kinds(self, column: int) -> Kind:
        values = algebra.Slice(_column(bare_way_to(self._query, column), column), _TYPED)
        terms = (row[_X.name] for row in await self._rows(values) if _X.name in row)
        return reduce(or_, map(kind_of, terms), NO_KIND)

    async def start(self) -> Neighbourhood:
        """The dataset's classes. Its properties take a longer scan, which a search or no class calls for."""
        typed = algebra.Slice(match("?x a ?term"), self._reach.rows)
        classes = await self._tally(typed)
        sampled = sum(n for _, n in classes) >= self._reach.rows
        if classes and not self._search:
            return Neighbourhood(classes, [], [], 0, sampled)
        triples = algebra.Slice(match("?x ?term ?other"), self._reach.rows)
        return Neighbourhood(classes, _without_type(await self._tally(triples)), [], 0, True)

    async def around(self, pattern: Thing, column: int) -> Neighbourhood:
        """The classes and properties of the things in a column."""
        cells = algebra.Where(self._cells(pattern, column), formula("!isLiteral(?x)"))
        some = algebra.Slice(algebra.Distinct(cells), self._reach.things + 1)
        things = [row[_X.name] for row in await self._rows(some) if _X.name in row]

        def tally(template: str) -> Awaitable[Found]:
            triples = algebra.Project(algebra.Join(_named(things) or some, match(template)), (_X, _TERM))
            return self._tally(algebra.Slice(triples, self._reach.rows))

        if not things:
            return Neighbourhood([], [], [], 0, False)
        classes, out, back = await gathered(map(tally, ("?x a ?term", "?x ?term ?other", "?other ?term ?x")))
        return Neighbourhood(classes, _without_type(out), back, len(things), len(things) > self._reach.things)

    async def values(self, pattern: Thing, column: int) -> tuple[Found, bool]:
        """Its most frequent values that match the search, and whether it has more."""
        cells = algebra.Where(self._cells(pattern, column), formula("!isBlank(?x)"))
        table: algebra.Table = algebra.Summarize(cells, (_X,), (count(_N.name),))
        if self._search:
            namings = tree.Values((Var("naming"),), tuple((each,) for each in self._names))
            labels = algebra.Match((namings, *match("?x ?naming ?label").patterns))
            labelled = algebra.Where(algebra.Join(table, labels), self._matches(Var("label")))
            ways = algebra.Where(table, self._matches(_X)), algebra.Project(labelled, (_X, _N))
            table = algebra.Distinct(algebra.Append(ways))
        found = await self._most(table, _X, _VALUES + 1)
        return found[:_VALUES], len(found) > _VALUES

    async def has_rows(self, table: algebra.Table) -> bool:
        return bool(await self._rows(table))

    async def labels(self, vocabulary: Iterable[Term], things: Iterable[Term]) -> Mapping[IRI, str]:
        """Of classes and properties, and of what a `name` may name too."""
        lookups = ((vocabulary, NAMING), (things, self._names))
        iris = (([term for term in terms if isinstance(term, IRI)], namings) for terms, namings in lookups)
        first, second = await gathered(self._survey.labels(*each) for each in iris)
        return {**first, **second}

    def _cells(self, pattern: Thing, column: int) -> algebra.Table:
        return algebra.Slice(_column(pattern, column), self._reach.rows)

    def _matches(self, value: Var) -> tree.Expression:
        """A literal that has the text in it, or an IRI whose local name has."""
        return formula(
            "CONTAINS(STRDT(LCASE(?own), xsd:string), STRDT(?text, xsd:string))",
            own=formula('IF(isIRI(?v), REPLACE(STR(?v), "^.*[#/:](.+)$", "$1"), STR(?v))', v=value),
            text=self._search.lower(),
        )

    async def _tally(self, pairs: algebra.Table) -> Found:
        counts = algebra.Summarize(pairs, (_TERM,), (count(_N.name, _X.name),))
        return [pair for pair in await self._most(counts, _TERM, _LISTED) if isinstance(pair[0], IRI)]

    async def _most(self, table: algebra.Table, column: Var, limit: int) -> Found:
        order = tree.OrderKey(_N, descending=True), tree.OrderKey(column)
        rows = await self._rows(algebra.Slice(algebra.Sort(table, order), limit))
        cells = ((row.get(column.name), number(row, _N.name)) for row in rows)
        return [(term, n) for term, n in cells if isinstance(term, IRI | Literal) and n]

    async def _rows(self, table: algebra.Table) -> list[Solution]:
        try:
            return await self._survey.rows(table)
        except TOO_DEAR:
            self._survey.note("Some suggestions are missing: the store would not look them up.")
            return []

    async def _remembered(self, table: algebra.Table) -> list[Solution]:
        """An update to the dataset makes a new catalog, and so a new key."""
        catalog = self._environment.catalog
        ask = partial(catalog.rows, self._environment.adapt(table))
        rows: list[Solution] = await self._memory.recall((catalog, table), ask)
        return rows


async def gathered(jobs: Iterable[Awaitable[Any]]) -> list[Any]:
    """Their results. When one fails, the others end too."""
    tasks = [asyncio.ensure_future(job) for job in jobs]
    try:
        return await asyncio.gather(*tasks)
    finally:
        for task in tasks:
            task.cancel()


def _column(pattern: Thing, column: int) -> algebra.Table:
    """Parts are named by their place, so that like patterns of two queries share their look-ups."""
    things = enumerate(parts(pattern, Thing))
    variables = {thing.id: _X if thing.id == column else Var(f"v{place}") for place, thing in things}
    return algebra.Project(pattern_table(pattern, variables, Names(variables.values())), (_X,))


def _named(things: list[Term]) -> algebra.Table | None:
    """Virtuoso would scan every triple to join a subquery that picks them. A blank node has no name."""
    if len(things) > _QUICK.things + 1 or not all(isinstance(t, IRI) and is_writable(t) for t in things):
        return None
    return algebra.Match((tree.Values((_X,), tuple((thing,) for thing in things)),))


def _without_type(properties: Found) -> Found:
    return [pair for pair in properties if pair[0] != RDF_TYPE]

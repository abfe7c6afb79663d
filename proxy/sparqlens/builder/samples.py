"""What the data have at the focus. Each look-up reads a bounded number of rows, and is kept for a while."""

import asyncio
from collections.abc import Awaitable, Iterable, Mapping, Sequence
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
from sparqlens.errors import Forbidden
from sparqlens.hifun import Environment
from sparqlens.rewrite import guards
from sparqlens.sparql import tree
from sparqlens.sparql.namespaces import RDF_TYPE
from sparqlens.sparql.terms import IRI, Literal, Term, Var
from sparqlens.table import algebra
from sparqlens.table.formula import formula
from sparqlens.table.variables import Names

Found = Sequence[tuple[IRI | Literal, int]]  # terms and their counts, the most frequent first

_X, _TERM, _N = Var("x"), Var("term"), Var("n")
_EFFORT = Effort(seconds=10)
_TYPED = 200  # values that tell the kinds of a column
_LISTED = 300  # classes, and properties in each direction
_VALUES = 30
_NAMES = IRI("http://xmlns.com/foaf/0.1/name"), IRI("http://schema.org/name")


@dataclass(frozen=True, slots=True)
class _Reach:
    things: int  # whose classes and properties are read
    cells: int  # of a column
    triples: int  # that a scan reads


_QUICK, _THOROUGH = _Reach(300, 10_000, 100_000), _Reach(20_000, 1_000_000, 1_000_000)


@dataclass(frozen=True, slots=True)
class Neighbourhood:
    classes: Found = ()
    properties: Found = ()
    inverses: Found = ()
    sampled: bool = False  # not all was read, so the counts are lower bounds


@dataclass(frozen=True, slots=True)
class CommonValues:
    found: Found = ()
    more: bool = False
    sampled: bool = False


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
        classes, sampled = await self._tally(match("?x a ?term"))
        if classes and not self._search:
            return Neighbourhood(classes, sampled=sampled)
        properties, also = await self._tally(match("?x ?term ?other"))
        return Neighbourhood(classes, _without_type(properties), sampled=sampled or also)

    async def around(self, pattern: Thing, column: int) -> Neighbourhood:
        """The classes and properties of the things in a column."""
        cells = algebra.Where(self._cells(pattern, column), formula("!isLiteral(?x)"))
        some = algebra.Slice(algebra.Distinct(cells), self._reach.things + 1)
        rows, has_more = await gathered([self._rows(some), self._is_cut(pattern, column)])
        things = [row[_X.name] for row in rows if _X.name in row]
        if not things:
            return Neighbourhood(sampled=has_more)
        start = _named(things) or some
        ways = "?x a ?term", "?x ?term ?other", "?other ?term ?x"
        tallies = await gathered(self._tally(algebra.Join(start, match(way))) for way in ways)
        (classes, out, back), cut = zip(*tallies, strict=True)
        sampled = has_more or any(cut) or len(things) > self._reach.things
        return Neighbourhood(classes, _without_type(out), back, sampled)

    async def values(self, pattern: Thing, column: int) -> CommonValues:
        """Its most frequent values that match the search."""
        cells = algebra.Where(self._cells(pattern, column), formula("!isBlank(?x)"))
        table: algebra.Table = algebra.Summarize(cells, (_X,), (count(_N.name),))
        if self._search:
            namings = tree.Values((Var("naming"),), tuple((each,) for each in self._names))
            labels = algebra.Match((namings, *match("?x ?naming ?label").patterns))
            labelled = algebra.Where(algebra.Join(table, labels), self._matches(Var("label")))
            ways = algebra.Where(table, self._matches(_X)), algebra.Project(labelled, (_X, _N))
            table = algebra.Distinct(algebra.Append(ways))
        rows, sampled = await gathered([self._most(table, _X, _VALUES + 1), self._is_cut(pattern, column)])
        return CommonValues(_counted(rows[:_VALUES], _X), len(rows) > _VALUES, sampled)

    async def has_rows(self, table: algebra.Table) -> bool:
        return bool(await self._rows(table))

    async def labels(self, vocabulary: Iterable[Term], things: Iterable[Term]) -> Mapping[IRI, str]:
        """Of classes and properties, and of what a `name` may name too."""
        lookups = ((vocabulary, NAMING), (things, self._names))
        iris = (([term for term in terms if isinstance(term, IRI)], namings) for terms, namings in lookups)
        first, second = await gathered(self._survey.labels(*each) for each in iris)
        return {**first, **second}

    def _cells(self, pattern: Thing, column: int) -> algebra.Table:
        return algebra.Slice(_column(pattern, column), self._reach.cells)

    async def _is_cut(self, pattern: Thing, column: int) -> bool:
        size = algebra.Summarize(self._cells(pattern, column), (), (count(_N.name),))
        return any(number(row, _N.name) >= self._reach.cells for row in await self._rows(size))

    def _matches(self, value: Var) -> tree.Expression:
        """A literal that has the text in it, or an IRI whose local name has."""
        return formula(
            "CONTAINS(STRDT(LCASE(?own), xsd:string), STRDT(?text, xsd:string))",
            own=formula('IF(isIRI(?v), REPLACE(STR(?v), "^.*[#/:](.+)$", "$1"), STR(?v))', v=value),
            text=self._search.lower(),
        )

    async def _tally(self, triples: algebra.Table) -> tuple[Found, bool]:
        """Each `?term` with the number of its things `?x`, and whether something may have been left out."""
        pairs = algebra.Slice(algebra.Project(triples, (_X, _TERM)), self._reach.triples)
        counts = algebra.Summarize(pairs, (_TERM,), (count(_N.name, _X.name), count("read")))
        rows = await self._most(counts, _TERM, _LISTED)
        sampled = len(rows) == _LISTED or sum(number(row, "read") for row in rows) >= self._reach.triples
        return [pair for pair in _counted(rows, _TERM) if isinstance(pair[0], IRI)], sampled

    async def _most(self, table: algebra.Table, column: Var, limit: int) -> list[Solution]:
        """Ties are put in order only among those kept, since comparing terms is dear to a store."""
        by_count = tree.OrderKey(_N, descending=True)
        kept = algebra.Slice(algebra.Sort(table, (by_count,)), limit)
        return await self._rows(algebra.Sort(kept, (by_count, tree.OrderKey(column))))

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
    if len(things) > _QUICK.things + 1 or not all(isinstance(t, IRI) and _is_nameable(t) for t in things):
        return None
    return algebra.Match((tree.Values((_X,), tuple((thing,) for thing in things)),))


def _counted(rows: list[Solution], column: Var) -> Found:
    """The terms that a query can name."""
    cells = ((row.get(column.name), number(row, _N.name)) for row in rows)
    return [
        (term, n)
        for term, n in cells
        if n and (isinstance(term, Literal) or (isinstance(term, IRI) and _is_nameable(term)))
    ]


def _is_nameable(term: IRI) -> bool:
    """Real data has IRIs that the guards refuse wherever they stand, such as `javascript:…`."""
    try:
        guards.check(tree.Query(tree.Describe((term,))), allow_service=())
    except Forbidden:
        return False
    return is_writable(term)


def _without_type(properties: Found) -> Found:
    return [pair for pair in properties if pair[0] != RDF_TYPE]

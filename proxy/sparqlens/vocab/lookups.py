"""Look-ups on one dataset for a rewriting: each has a limit on its rows and its time."""

import asyncio
import zlib
from collections.abc import Hashable, Iterable, Sequence
from functools import lru_cache
from typing import TypeAlias

from sparqlens.catalog import Catalog
from sparqlens.catalog.memory import Memory
from sparqlens.errors import Timeout
from sparqlens.sparql.namespaces import RDF_TYPE, RDFS, XSD_INTEGER
from sparqlens.sparql.terms import IRI, Literal, Term, Var
from sparqlens.sparql.tree import Aggregate, Bind, Comparison, Filter, In, Pattern, TriplePattern, Values
from sparqlens.table.algebra import Distinct, Match, Project, Slice, Summarize, Table, Where
from sparqlens.vocab.mappings.correspondence import PREDICATES
from sparqlens.vocab.model import Constant, Kind, X, Y

Row: TypeAlias = tuple[Term, ...]

REMEMBERED_SECONDS = 600
_PATIENCE = 15  # seconds
_COUNTED = 10
_WINDOWS = 4
_SMALL = 1000  # triples
_WALKED = {*PREDICATES, IRI(RDFS + "label"), IRI(RDFS + "comment")}
_OTHER = Var("other")
_IS_NO_LINK = Filter(In(_OTHER, tuple(PREDICATES), negated=True))  # to link to a thing is not to have it


class Lookups:
    """A `View` of the dataset that a catalog knows."""

    def __init__(self, catalog: Catalog) -> None:
        self._catalog = catalog
        self._tables = Memory[list[dict[str, Term]]](128, REMEMBERED_SECONDS)
        self._extents = Memory[list[tuple[Term, Term]] | None](len(_WALKED), REMEMBERED_SECONDS)
        self._facts = Memory[bool](8192, REMEMBERED_SECONDS)

    async def rows(self, table: Table) -> list[dict[str, Term]]:
        """The rules walk schemas and mappings a term at a time. One that is small is read whole instead."""
        match table:
            case Slice(Match((*given, TriplePattern(_, IRI() as predicate, _) as triple)), limit, 0) if (
                predicate in _WALKED and all(_is_a_list(each, triple) for each in given)
            ):
                if (
                    pairs := await self._extents.recall(predicate, lambda: self._extent(predicate))
                ) is not None:
                    return _matches(pairs, triple, given)[:limit]
        return await self._tables.recall(table, lambda: self.afresh(table))

    async def afresh(self, table: Table) -> list[dict[str, Term]]:
        """For a caller that remembers the answer in a form of its own."""
        try:
            async with asyncio.timeout(_PATIENCE):
                return await self._catalog.rows(table)
        except TimeoutError:
            raise Timeout(f"A look-up for the rewriting took a store over {_PATIENCE} seconds.") from None

    async def uses(self, term: Constant, kind: Kind) -> bool:
        async def probe() -> bool:
            for triple in _places(term, kind):
                patterns = (triple, _IS_NO_LINK) if triple.predicate == _OTHER else (triple,)
                if await self.afresh(Slice(Match(patterns), 1)):
                    return True
            return False

        return await self._facts.recall((term, kind), probe)

    async def solutions(
        self, patterns: Sequence[Pattern], columns: Sequence[Var], limit: int, offset: int = 0
    ) -> list[Row]:
        """Distinct rows, less those with an unbound cell."""
        rows = await self.rows(distinct(patterns, columns, limit, offset))
        names = [column.name for column in columns]
        return [tuple(row[name] for name in names) for row in rows if len(row) == len(names)]

    async def sample(
        self, patterns: Sequence[Pattern], columns: Sequence[Var], size: int
    ) -> tuple[list[Row], int]:
        """At most `size` distinct rows, and how many there are, counted up to a multiple of that."""
        rows = await self.solutions(patterns, columns, size)
        if len(rows) < size:
            return rows, len(rows)
        every = distinct(patterns, columns, _COUNTED * size)
        counted = await self.rows(Summarize(every, (), (Bind(Aggregate("COUNT", None), _OTHER),)))
        cell = counted[0].get(_OTHER.name) if counted else None
        count = max(int(cell.value) if isinstance(cell, Literal) else 0, size)
        # A store answers in the order of an index, so its first rows are alike. Take some from further on.
        part = size // _WINDOWS
        rows = rows[:part]
        for window in range(1, _WINDOWS):
            rows += await self.solutions(patterns, columns, part, (count - part) * window // (_WINDOWS - 1))
        return list(dict.fromkeys(rows)), count

    async def repeats(self, patterns: Sequence[Pattern], columns: Sequence[Var]) -> bool:
        """Whether two solutions agree in the columns."""
        counts = Summarize(Match(tuple(patterns)), tuple(columns), (Bind(Aggregate("COUNT", None), _OTHER),))
        return bool(
            await self.rows(Slice(Where(counts, Comparison(">", _OTHER, Literal("1", XSD_INTEGER))), 1))
        )

    async def _extent(self, predicate: IRI) -> list[tuple[Term, Term]] | None:
        rows = await self.afresh(Slice(Match((TriplePattern(X, predicate, Y),)), _SMALL))
        return [(row[X.name], row[Y.name]) for row in rows] if len(rows) < _SMALL else None


def _is_a_list(pattern: Pattern, triple: TriplePattern) -> bool:
    """Whether it lists the IRIs that one end of the triple may be."""
    return (
        isinstance(pattern, Values)
        and pattern.variables in ((triple.subject,), (triple.object,))
        and all(isinstance(term, IRI) for (term,) in pattern.rows)
    )


def _matches(
    pairs: list[tuple[Term, Term]], triple: TriplePattern, lists: Sequence[Pattern]
) -> list[dict[str, Term]]:
    ends = triple.subject, triple.object
    for index, end in enumerate(ends):
        allowed = [] if isinstance(end, Var) else [{end}]
        for each in lists:
            if isinstance(each, Values) and each.variables == (end,):
                allowed.append({term for (term,) in each.rows if term})
        for terms in allowed:
            pairs = [pair for pair in pairs if pair[index] in terms]
    return [
        {end.name: term for end, term in zip(ends, pair, strict=True) if isinstance(end, Var)}
        for pair in pairs
        if ends[0] != ends[1] or pair[0] == pair[1]
    ]


def distinct(patterns: Sequence[Pattern], columns: Sequence[Var], limit: int, offset: int = 0) -> Table:
    return Slice(Distinct(Project(Match(tuple(patterns)), tuple(columns))), limit, offset)


def one_of(variable: Var, terms: Iterable[Term]) -> Values:
    return Values((variable,), tuple((term,) for term in terms))


def _places(term: Constant, kind: Kind) -> list[TriplePattern]:
    if kind is Kind.CLASS:
        return [TriplePattern(X, RDF_TYPE, term)]
    if not isinstance(term, IRI):
        return [TriplePattern(X, _OTHER, term)]
    if kind is Kind.PROPERTY:
        return [TriplePattern(X, term, Y)]
    return [TriplePattern(term, _OTHER, Y), TriplePattern(X, _OTHER, term)]


@lru_cache(8000)  # the rows of four samples
def shuffled(key: Hashable) -> int:
    """The same in every process, so that replicas rewrite alike and a cursor fits them all."""
    return zlib.crc32(ascii(key).encode())

"""Find terms in a dataset by name, at a cost that does not grow with the dataset.

A look-up is a probe of an index, or a scan that stops after a fixed number of rows. A name is known to be
unique only after a whole scan, so one that stopped early finds nothing, and says why.
"""

import asyncio
from collections.abc import Awaitable, Callable
from dataclasses import dataclass

from sparqlens.catalog.memory import Memory
from sparqlens.catalog.names import local_name, named
from sparqlens.catalog.scopes import Scope
from sparqlens.errors import Incomplete, Timeout, UpstreamRejected
from sparqlens.sparql import tree
from sparqlens.sparql.namespaces import XSD_INTEGER
from sparqlens.sparql.terms import IRI, Literal, Term, Var
from sparqlens.table import algebra
from sparqlens.table.compiler import compile_table
from sparqlens.text import nearest

Select = Callable[[tree.Query], Awaitable[list[dict[str, Term]]]]

TERM = Var("term")
_IS_IRI = tree.Call("ISIRI", (TERM,))


@dataclass(frozen=True, slots=True)
class Bounds:
    triples: int = 2_000_000  # that a scan may read
    seconds: float = 15  # that it may take
    listed: int = 5_000  # terms that are fetched and kept; among more, the store searches for each word
    sampled: int = 10_000  # values that tell whether an attribute yields literals
    remembered_seconds: float = 600


@dataclass(frozen=True, slots=True)
class Finding:
    matches: tuple[IRI, ...] = ()
    cut_short: str | None = None  # why there may be more


@dataclass(frozen=True, slots=True)
class _Listing:
    terms: tuple[IRI, ...] = ()
    whole: bool = False  # `terms` are all of them
    cut_short: str | None = None


class Catalog:
    """What is known of one dataset. `select` runs a query on it."""

    def __init__(self, select: Select, bounds: Bounds = Bounds()) -> None:
        self._select = select
        self._bounds = bounds
        self._listings = Memory[_Listing](64, bounds.remembered_seconds)
        self._findings = Memory[Finding](4096, bounds.remembered_seconds)
        self._facts = Memory[bool](4096, bounds.remembered_seconds)

    async def find(self, word: str, scope: Scope, namespace: str | None) -> Finding:
        """The word's term in `namespace` if the scope has it; else the scope's terms with that local name."""
        table = scope.table(TERM)
        return await self._findings.recall(
            (word, table, namespace), lambda: self._find(word, scope, namespace)
        )

    async def similar(self, word: str, scope: Scope) -> list[IRI]:
        """The terms of which the word may be a misspelling."""
        terms = (await self._listing(scope)).terms
        names = nearest(word, map(local_name, terms))
        return [term for name in names for term in terms if local_name(term) == name]

    async def listed(self, scope: Scope) -> tuple[IRI, ...]:
        """The scope's terms, or some of them where it has too many."""
        return (await self._listing(scope)).terms

    async def has_literals(self, scope: Scope) -> bool | None:
        """Whether a sample of the scope has a literal. None if the store would not tell."""
        sample = algebra.Slice(algebra.Project(scope.table(TERM), (TERM,)), self._bounds.sampled)
        literals = algebra.Where(sample, tree.Call("ISLITERAL", (TERM,)))
        try:
            return await self._facts.recall(literals, lambda: self._has_rows(literals))
        except _TooDear:
            return None

    async def holds(self, scope: Scope, term: IRI) -> bool:
        """Whether the scope has the term. Raises what the store does."""
        probe = algebra.Slice(scope.table(term), 1)

        async def ask() -> bool:
            return bool(await self.rows(probe))

        return await self._facts.recall(probe, ask)

    async def rows(self, table: algebra.Table) -> list[dict[str, Term]]:
        """A small table, asked afresh, in the time that the dataset gives any query."""
        return await self._select(tree.Query(compile_table(table)))

    async def _find(self, word: str, scope: Scope, namespace: str | None) -> Finding:
        own = None if namespace is None else IRI(namespace + word)
        try:
            if own is not None and await self._holds(scope, own):
                return Finding((own,))
            listing = await self._listing(scope)
            if listing.whole or listing.cut_short:
                return Finding(tuple(named(word, listing.terms)), listing.cut_short)
            pattern = Literal(f"[#/:]{_either_case(word)}/?$")
            is_named = tree.Call("REGEX", (tree.Call("STR", (TERM,)), pattern))
            terms = await self._terms(algebra.Where(self._scan(scope), is_named))
        except _TooDear as failure:
            return Finding(cut_short=str(failure))
        return Finding(tuple(named(word, terms)))

    async def _holds(self, scope: Scope, term: IRI) -> bool:
        if scope.table(TERM) in self._listings and (listing := await self._listing(scope)).whole:
            return term in listing.terms
        return await self._has_rows(scope.table(term))

    async def _listing(self, scope: Scope) -> _Listing:
        return await self._listings.recall(scope.table(TERM), lambda: self._list(scope))

    async def _list(self, scope: Scope) -> _Listing:
        try:
            rows, count = await self._census(scope)
        except _TooDear as failure:
            return _Listing(cut_short=str(failure))
        too_many = rows > self._bounds.triples * scope.rows_per_triple
        cut_short = f"a look-up reads at most {self._bounds.triples:,} triples" if too_many else None
        # Of a scope that is too large, a sample still gives suggestions.
        scan = algebra.Slice(self._scan(scope), self._bounds.sampled) if too_many else self._scan(scope)
        try:
            terms = await self._terms(scan) if count else ()
        except _TooDear:  # perhaps the store's row cap; a search for one word has a small answer
            terms = ()
        # The count shows up a store that cuts its answers and gives no sign of it.
        return _Listing(terms, whole=not too_many and len(terms) == count, cut_short=cut_short)

    async def _census(self, scope: Scope) -> tuple[int, int]:
        """The rows of a scan, and the distinct IRIs in them."""
        uses, rows, iris = Var("uses"), Var("rows"), Var("iris")
        is_iri = tree.Call("IF", (_IS_IRI, Literal("1", XSD_INTEGER), Literal("0", XSD_INTEGER)))
        terms = algebra.Summarize(
            self._scan(scope), (TERM,), (tree.Bind(tree.Aggregate("COUNT", None), uses),)
        )
        totals = (
            tree.Bind(tree.Aggregate("SUM", uses), rows),
            tree.Bind(tree.Aggregate("SUM", is_iri), iris),
        )
        answer = await self._rows(algebra.Summarize(terms, (), totals))
        cells = [answer[0].get(total.name) if answer else None for total in (rows, iris)]
        # Virtuoso leaves the sum of nothing unbound.
        row_count, iri_count = (int(float(cell.value)) if isinstance(cell, Literal) else 0 for cell in cells)
        return row_count, iri_count

    def _scan(self, scope: Scope) -> algebra.Table:
        limit = self._bounds.triples * scope.rows_per_triple + 1
        return algebra.Slice(algebra.Project(scope.table(TERM), (TERM,)), limit)

    async def _terms(self, table: algebra.Table) -> tuple[IRI, ...]:
        rows = await self._rows(
            algebra.Slice(algebra.Distinct(algebra.Where(table, _IS_IRI)), self._bounds.listed)
        )
        terms = (row.get(TERM.name) for row in rows)
        return tuple(sorted((term for term in terms if isinstance(term, IRI)), key=lambda term: term.value))

    async def _has_rows(self, table: algebra.Table) -> bool:
        return bool(await self._rows(algebra.Slice(table, 1)))

    async def _rows(self, table: algebra.Table) -> list[dict[str, Term]]:
        try:
            async with asyncio.timeout(self._bounds.seconds):
                return await self.rows(table)
        except (TimeoutError, Timeout) as failure:
            raise _TooDear("the look-up took the store too long") from failure
        except Incomplete as failure:
            raise _TooDear("the store cut the look-up short") from failure
        except UpstreamRejected as failure:
            raise _TooDear(f"the store refused the look-up ({failure.detail})") from failure


def _either_case(word: str) -> str:
    """A regular expression. The flag `i` is no help, as Virtuoso applies it to ASCII alone.

    >>> _either_case("é-1")
    '(é|É)-1'
    """
    cases = (dict.fromkeys([letter, letter.lower(), letter.upper()]) for letter in word)
    return "".join(f"({'|'.join(ways)})" if len(ways) > 1 else "".join(ways) for ways in cases)


class _TooDear(Exception):
    pass

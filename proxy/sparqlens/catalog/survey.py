"""Ask a store about itself, with a bound on the rows that each question reads and on the time it takes."""

import asyncio
from collections import defaultdict
from collections.abc import Awaitable, Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import TypeVar

from sparqlens.errors import BadRequest, Incomplete, Timeout, UpstreamRejected
from sparqlens.sparql import tree
from sparqlens.sparql.namespaces import RDFS, WELL_KNOWN_PREFIXES
from sparqlens.sparql.parser import parse_group_at
from sparqlens.sparql.printer import print_term
from sparqlens.sparql.terms import IRI, Literal, Term, Var
from sparqlens.table import algebra
from sparqlens.table.formula import formula
from sparqlens.table.variables import substitute

Solution = dict[str, Term]
Rows = Callable[[algebra.Table], Awaitable[list[Solution]]]
_Found = TypeVar("_Found")

TOO_DEAR = (Timeout, Incomplete, UpstreamRejected)  # how stores turn down a question that is too much work

NAMING = (
    IRI(RDFS + "label"),
    IRI(WELL_KNOWN_PREFIXES["skos"] + "prefLabel"),
    IRI("http://purl.org/dc/terms/title"),
)
_TERMS_AT_ONCE = 200
_FACTS_AT_ONCE = 5_000


@dataclass(frozen=True, slots=True)
class Effort:
    triples: int = 500_000  # that a scan may read
    sampled: int = 10_000  # that it reads where those were too much for the store
    seconds: float = 20  # for one question
    listed: int = 500  # classes, and properties
    cubes: int = 20


class Survey:
    """`rows` runs a table on the dataset. `notes` gathers, for people, what has been left out."""

    def __init__(self, rows: Rows, effort: Effort = Effort()) -> None:
        self.effort = effort
        self.notes: list[str] = []
        self._rows = rows
        self._slow = False
        self._probing = True

    async def rows(self, table: algebra.Table) -> list[Solution]:
        try:
            async with asyncio.timeout(self.effort.seconds):
                return await self._rows(table)
        except TimeoutError:
            raise Timeout(f"The store took over {self.effort.seconds:g} s to tell what it holds.") from None

    async def scan(
        self,
        table: algebra.Table,
        read: Callable[[algebra.Table, bool], Awaitable[_Found]],
        limit: int | None = None,
    ) -> _Found:
        """What `read` finds in the first rows of a table. It is told whether the table has more."""

        async def attempt(limit: int) -> _Found:
            first = algebra.Slice(table, limit + 1)
            total = await self.rows(algebra.Summarize(first, (), (count("rows"),)))
            return await read(first, bool(total) and number(total[0], "rows") > limit)

        limit = limit or self.effort.triples
        if limit > self.effort.sampled and not self._slow:
            try:
                return await attempt(limit)
            except TOO_DEAR:
                self._slow = True
        return await attempt(min(limit, self.effort.sampled))

    async def most(
        self, table: algebra.Table, key: str, by: str, limit: int
    ) -> tuple[list[tuple[IRI, Solution]], bool]:
        """The rows with the highest `by` whose `key` is an IRI, and whether there are more."""
        order = tree.OrderKey(Var(by), descending=True), tree.OrderKey(Var(key))
        named = algebra.Where(table, tree.Call("ISIRI", (Var(key),)))
        rows = await self.rows(algebra.Slice(algebra.Sort(named, order), limit + 1))
        found = [(term, row) for row in rows if isinstance(term := row.get(key), IRI)]
        found.sort(key=lambda each: (-number(each[1], by), each[0].value))
        return found[:limit], len(found) > limit

    async def some(self, table: algebra.Table, column: Var, limit: int) -> list[IRI]:
        """The IRIs in a column's first cells."""
        named = algebra.Where(algebra.Slice(table, self.effort.sampled), tree.Call("ISIRI", (column,)))
        cells = (row.get(column.name) for row in await self.rows(algebra.Slice(named, limit)))
        return [cell for cell in cells if isinstance(cell, IRI) and is_writable(cell)]

    async def has_rows(self, table: algebra.Table) -> bool:
        """A probe ends at its first row. After one that was too much for the store, no other is sent."""
        if self._probing:
            try:
                return bool(await self.rows(algebra.Slice(table, 1)))
            except TOO_DEAR:
                self._probing = False
        return False

    async def facts(
        self, terms: Iterable[IRI], property: IRI, condition: str = "true"
    ) -> Mapping[IRI, Sequence[Term]]:
        """Each term's values of the property, where `?value` meets the condition."""
        asked, found = list(filter(is_writable, dict.fromkeys(terms))), defaultdict(list)
        for start in range(0, len(asked), _TERMS_AT_ONCE):
            values = tree.Values((Var("term"),), tuple((t,) for t in asked[start : start + _TERMS_AT_ONCE]))
            table = algebra.Match((values, *match("?term ?p ?value", p=property).patterns))
            for row in await self.rows(
                algebra.Slice(algebra.Where(table, formula(condition)), _FACTS_AT_ONCE)
            ):
                if isinstance(term := row.get("term"), IRI) and "value" in row:
                    found[term].append(row["value"])
        return found

    async def labels(self, terms: Iterable[IRI], namings: Sequence[IRI] = NAMING) -> Mapping[IRI, str]:
        """In English or in no language if there is one; else in the first language of the alphabet."""
        missing, found = set(terms), dict[IRI, str]()
        try:
            for condition in ('LANG(?value) = "" || LANGMATCHES(LANG(?value), "en")', "isLiteral(?value)"):
                for naming in namings:
                    for term, values in (await self.facts(missing, naming, condition)).items():
                        if texts := [(v.language or "~", v.value) for v in values if isinstance(v, Literal)]:
                            found[term] = min(texts)[1]
                            missing.discard(term)
        except TOO_DEAR:
            self.note("Some labels are missing: the store would not look them up.")
        return found

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)


def match(template: str, **terms: IRI) -> algebra.Match:
    """The patterns of a template, with terms in the place of some of its variables."""
    return algebra.Match(substitute(_parsed(template), {Var(name): term for name, term in terms.items()}))


@cache
def _parsed(template: str) -> tuple[tree.Pattern, ...]:
    return parse_group_at(f"{{ {template} }}", 0)[0].elements


def count(name: str, distinct: str | None = None) -> tree.Bind:
    """A column that counts the rows, or the distinct values of another column."""
    counted = None if distinct is None else Var(distinct)
    return tree.Bind(tree.Aggregate("COUNT", counted, distinct=counted is not None), Var(name))


def number(row: Solution, column: str) -> int:
    cell = row.get(column)
    return int(cell.value) if isinstance(cell, Literal) and cell.value.isdecimal() else 0


def is_writable(term: IRI) -> bool:
    """Real data has IRIs with spaces and quotes, which no query can name."""
    try:
        print_term(term)
    except BadRequest:
        return False
    return True

"""The items that a query ranges over, as tables to look into."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

from sparqlens.catalog.cubes import DATA_SET
from sparqlens.catalog.survey import count, number
from sparqlens.explore.lookups import Lookups, Source
from sparqlens.explore.naming import is_nameable
from sparqlens.hifun import tree as hifun
from sparqlens.hifun.resolution import Resolution
from sparqlens.hifun.translate import facts_of
from sparqlens.sparql import tree
from sparqlens.sparql.namespaces import LENS
from sparqlens.sparql.terms import IRI, Var
from sparqlens.table import algebra
from sparqlens.table.variables import substitute

ITEM, END, PROPERTY, VALUE = Var("member"), Var("end"), Var("p"), Var("o")

_NAMED = 500  # items
_NOTHING = IRI(LENS + "nothing")


def context_of(source: Source) -> hifun.Context:
    if not source.is_cube:
        return source.iri
    return hifun.Members(tree.Group((tree.TriplePattern(Var("x"), DATA_SET, source.iri),)))


def cube_of(context: hifun.Context | None) -> IRI | None:
    match context:
        case hifun.Members(tree.Group([tree.TriplePattern(Var("x"), link, IRI() as cube)])) if (
            link == DATA_SET
        ):
            return cube
    return None


@dataclass(frozen=True, slots=True)
class Items:
    """The members of a context that pass the tests."""

    lookups: Lookups
    resolution: Resolution
    context: hifun.Context | None
    tests: tuple[hifun.Restriction, ...] = ()
    _names: tuple[IRI, ...] | None = None  # of all of them, where they are few

    async def passing(self, tests: Sequence[hifun.Restriction]) -> Self:
        """A small slice is fetched and then named, since a store may take seconds to plan its tests."""
        items = replace(self, tests=tuple(tests), _names=None)
        if not tests:
            return items
        rows = await self.lookups.survey.rows(algebra.Slice(items.table(), _NAMED + 1))
        found = {row.get(ITEM.name) for row in rows}
        names = [term for term in found if isinstance(term, IRI) and is_nameable(term)]
        if len(rows) > _NAMED or len(names) < len(found):
            return items
        return replace(items, _names=tuple(sorted(names, key=lambda iri: iri.value)))

    def table(self, attribute: hifun.Attribute | None = None, into: Var = VALUE) -> algebra.Table:
        """Each `ITEM`, with each of its values of the attribute. Rows may repeat."""
        dimensions, keys = ((hifun.Dimension(attribute),), (into,)) if attribute else ((), ())
        query = hifun.Query(hifun.Grouping(dimensions, self.tests), (), self.context)
        if self._names is not None:  # stores differ on an empty list
            listed = tree.Values((Var("x"),), tuple((name,) for name in self._names or [_NOTHING]))
            query = hifun.Query(hifun.Grouping(dimensions), (), hifun.Members(tree.Group((listed,))))
        translation = self.resolution.translation((ITEM, END, PROPERTY, VALUE))
        facts = facts_of(query, keys, [hifun.Attribute()], translation)
        table: algebra.Table = substitute(facts.walks.table, {facts.item.variable: ITEM})
        return algebra.Project(table, (ITEM, *keys))

    async def size(self) -> tuple[int, bool]:
        """How many they are, and whether that is only a lower bound."""
        survey = self.lookups.survey
        if self._names is not None:
            return len(self._names), False

        async def read(table: algebra.Table, sampled: bool) -> tuple[int, bool]:
            rows = await survey.rows(algebra.Summarize(table, (), (count("size", ITEM.name),)))
            return number(rows[0], "size") if rows else 0, sampled

        return await survey.scan(self.table(), read)

"""The attributes that some items really have, one step on from a path, and what their values are like."""

import asyncio
from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from enum import StrEnum

from sparqlens.catalog.cubes import DATA_SET
from sparqlens.catalog.datatypes import INTEGERS, NUMBERS
from sparqlens.catalog.survey import TOO_DEAR, Solution, Survey, count, match, number
from sparqlens.explore.items import END, ITEM, PROPERTY, VALUE, Items
from sparqlens.explore.naming import is_nameable
from sparqlens.hifun import tree as hifun
from sparqlens.hifun.values import SPELLS_DATE, SPELLS_NUMBER, spells
from sparqlens.sparql import tree
from sparqlens.sparql.namespaces import RDF_TYPE, XSD, XSD_STRING
from sparqlens.sparql.terms import IRI, Literal, Term, Var
from sparqlens.table import algebra
from sparqlens.table.formula import formula
from sparqlens.table.variables import substitute

_YEAR = IRI(XSD + "gYear")
_SPELLING = NUMBERS | {XSD_STRING}
_EXAMPLE = tree.Bind(formula("SAMPLE(?o)"), Var("example"))
_JUDGED = 500  # values, which tell what kind they are of
_LOOKED_AT = 100  # resources, whose triples are added to a scan that stopped early


class Kind(StrEnum):
    RESOURCE = "resource"
    TEXT = "text"
    NUMBER = "number"
    YEAR = "year"
    DATE = "date"


@dataclass(frozen=True, slots=True)
class Facet:
    attribute: hifun.Attribute
    kind: Kind  # of most of its values
    items: int  # that have a value
    values: int  # distinct ones
    pairs: int  # of an item and a value
    example: Term | None
    sampled: bool  # if so, the counts are lower bounds

    @property
    def several(self) -> bool:
        """Whether an item has more than one value."""
        return self.pairs > self.items

    @property
    def is_whole(self) -> bool:
        """Whether its values seem to be whole numbers."""
        return isinstance(self.example, Literal) and self.example.datatype in (*INTEGERS, _YEAR)


async def facets_of(items: Items) -> list[Facet]:
    return await _around(items.lookups.survey, items.table(), hifun.Attribute())


async def facets_after(items: Items, path: hifun.Attribute, ends: Sequence[Term]) -> list[Facet]:
    """`ends` are some of the path's values. These facets count those, and not the items."""
    if named := _named(ends):
        starts: algebra.Table = named
    else:  # blank nodes can only be reached
        starts = algebra.Project(substitute(items.table(path, END), {ITEM: END, END: ITEM}), (ITEM,))
    return await _around(items.lookups.survey, starts, path)


async def facet_of(items: Items, attribute: hifun.Attribute) -> Facet:
    survey = items.lookups.survey

    async def read(pairs: algebra.Table, sampled: bool) -> Facet:
        rows, some = await asyncio.gather(survey.rows(_figures(pairs, ())), _first(survey, pairs, (VALUE,)))
        return _facet(attribute, rows[0] if rows else {}, some, sampled)

    return await survey.scan(items.table(attribute), read)


async def facets_among(items: Items, attributes: list[hifun.Attribute]) -> list[Facet]:
    """Of those that some item has. A feature that is of no use here must not hide the others."""

    async def found(attribute: hifun.Attribute) -> list[Facet]:
        with suppress(*TOO_DEAR):
            return [await facet_of(items, attribute)]
        return []

    return [facet for some in await asyncio.gather(*map(found, attributes)) for facet in some if facet.items]


async def classes_of_values(items: Items, facets: list[Facet]) -> Mapping[Facet, IRI]:
    """A class of each facet's example, which tells a reader where the facet leads."""
    examples = {facet: facet.example for facet in facets if isinstance(facet.example, IRI)}
    with suppress(*TOO_DEAR):
        asked = sorted(filter(is_nameable, set(examples.values())), key=lambda iri: iri.value)
        types = await items.lookups.survey.facts(asked, RDF_TYPE, "isIRI(?value)")
        named = {
            facet: [t.value for t in types.get(iri, ()) if isinstance(t, IRI)]
            for facet, iri in examples.items()
        }
        return {facet: IRI(min(classes)) for facet, classes in named.items() if classes}
    return {}


async def _around(survey: Survey, starts: algebra.Table, path: hifun.Attribute) -> list[Facet]:
    """By the properties that leave each `ITEM`, and then by those that arrive. The most used lead."""
    both = await asyncio.gather(*(_by_property(survey, starts, path, inverse) for inverse in (False, True)))
    return [facet for facets in both for facet in facets]


async def _by_property(
    survey: Survey, starts: algebra.Table, path: hifun.Attribute, inverse: bool
) -> list[Facet]:
    step = match("?o ?p ?member" if inverse else "?member ?p ?o")

    async def read(triples: algebra.Table, sampled: bool) -> list[Facet]:
        # Virtuoso's first triples are only those of its first few properties.
        if sampled and (some := _named(await survey.some(starts, ITEM, _LOOKED_AT))):
            theirs = algebra.Slice(algebra.Join(some, step), survey.effort.sampled)
            triples = algebra.Append((triples, theirs))
        (rows, more), first = await asyncio.gather(
            survey.most(_figures(triples, (PROPERTY,)), PROPERTY.name, "items", survey.effort.listed),
            _first(survey, triples, (PROPERTY, VALUE)),
        )
        seen = defaultdict[Term, list[Solution]](list)
        for row in first:
            seen[row[PROPERTY.name]].append(row)
        if more:
            survey.note(f"Only the {len(rows)} most used properties are listed.")
        rows.sort(key=lambda each: each[0] == RDF_TYPE)
        return [
            _facet(hifun.Attribute((*path.steps, hifun.Property(iri, inverse))), row, seen[iri], sampled)
            for iri, row in rows
            if iri not in (RDF_TYPE, DATA_SET) or number(row, "values") > 1
        ]

    return await survey.scan(algebra.Join(starts, step), read)


def _named(terms: Sequence[Term]) -> algebra.Match | None:
    rows = tuple((term,) for term in terms if isinstance(term, IRI) and is_nameable(term))
    return algebra.Match((tree.Values((ITEM,), rows),)) if rows else None


def _figures(table: algebra.Table, keys: tuple[Var, ...]) -> algebra.Table:
    counts = count("pairs"), count("items", ITEM.name), count("values", VALUE.name)
    return algebra.Summarize(algebra.Distinct(table), keys, (*counts, _EXAMPLE))


async def _first(survey: Survey, table: algebra.Table, columns: tuple[Var, ...]) -> list[Solution]:
    """A few rows, since it costs a store far more to read every value than to count them."""
    return await survey.rows(algebra.Slice(algebra.Project(table, columns), _JUDGED))


def _facet(attribute: hifun.Attribute, figures: Solution, some: Sequence[Solution], sampled: bool) -> Facet:
    by_kind = defaultdict[Kind, list[Term | None]](list)
    for value in (*(row.get(VALUE.name) for row in some), figures.get("example")):
        by_kind[_kind(value)].append(value)
    kind = max(by_kind, key=lambda each: len(by_kind[each]))
    items, values, pairs = (number(figures, column) for column in ("items", "values", "pairs"))
    return Facet(attribute, kind, items, values, pairs, by_kind[kind][0], sampled)


def _kind(value: Term | None) -> Kind:
    """As HIFUN reads it: a string may spell a number or a date."""
    if not isinstance(value, Literal):
        return Kind.RESOURCE
    if value.datatype == _YEAR:
        return Kind.YEAR
    if spells(SPELLS_NUMBER, value.value) and (value.datatype is None or value.datatype in _SPELLING):
        return Kind.NUMBER
    return Kind.DATE if spells(SPELLS_DATE, value.value) else Kind.TEXT

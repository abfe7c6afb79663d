"""The attributes that some items really have, one step on from a path, and what their values are like."""

import asyncio
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from enum import StrEnum

from sparqlens.catalog.survey import TOO_DEAR, Solution, count, is_writable, number
from sparqlens.errors import SparqlensError
from sparqlens.explore.items import END, ITEM, PROPERTY, VALUE, Items
from sparqlens.hifun import tree as hifun
from sparqlens.hifun.values import SPELLS_DATE, SPELLS_NUMBER
from sparqlens.sparql import tree
from sparqlens.sparql.namespaces import RDF_TYPE, XSD, XSD_BOOLEAN, XSD_STRING
from sparqlens.sparql.terms import IRI, Literal, Term, Var
from sparqlens.table import algebra
from sparqlens.table.formula import formula

_YEAR = IRI(XSD + "gYear")
_CODE = Var("code")
_LOOKED_AT = 100  # resources, whose triples are added to a scan that stopped early


class Kind(StrEnum):
    RESOURCE = "resource"
    TEXT = "text"
    NUMBER = "number"
    YEAR = "year"
    DATE = "date"


_CODES = {Kind.RESOURCE: 0, Kind.TEXT: 1, Kind.NUMBER: 2, Kind.DATE: 3}
# As HIFUN reads them: a string may spell a number or a date.
_CODING = formula(
    "IF(isLiteral(?o), IF(isNumeric(?o) || REGEX(STR(?o), ?number), 2, IF(REGEX(STR(?o), ?date), 3, 1)), 0)",
    number=SPELLS_NUMBER,
    date=SPELLS_DATE,
)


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


async def facets_after(items: Items, path: hifun.Attribute) -> list[Facet]:
    """By properties that leave the path's values, and then by those that arrive. The most used lead."""
    leaving, arriving = await asyncio.gather(
        _by_property(items, path, False), _by_property(items, path, True)
    )
    return leaving + arriving


async def facet_of(items: Items, attribute: hifun.Attribute) -> Facet:
    survey = items.lookups.survey

    async def read(pairs: algebra.Table, sampled: bool) -> Facet:
        rows = await survey.rows(_figures(pairs, (), coded=True))
        return _facet(attribute, rows[0] if rows else {}, sampled)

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
    with suppress(SparqlensError):
        asked = sorted(set(examples.values()), key=lambda iri: iri.value)
        types = await items.lookups.survey.facts(asked, RDF_TYPE, "isIRI(?value)")
        named = {
            facet: [t.value for t in types.get(iri, ()) if isinstance(t, IRI)]
            for facet, iri in examples.items()
        }
        return {facet: IRI(min(classes)) for facet, classes in named.items() if classes}
    return {}


async def _by_property(items: Items, path: hifun.Attribute, inverse: bool) -> list[Facet]:
    survey = items.lookups.survey
    start, starts = (END, items.table(path, END)) if path.steps else (ITEM, items.table())
    step = (
        tree.TriplePattern(VALUE, PROPERTY, start) if inverse else tree.TriplePattern(start, PROPERTY, VALUE)
    )
    columns = (ITEM, PROPERTY, VALUE)

    async def read(triples: algebra.Table, sampled: bool) -> list[Facet]:
        if sampled:  # Virtuoso's first triples are only those of its first few properties
            keys = tuple(dict.fromkeys((ITEM, start)))
            first = await survey.rows(algebra.Slice(starts, _LOOKED_AT))
            some = (tuple(row.get(key.name) for key in keys) for row in first)
            named = tuple(
                dict.fromkeys(row for row in some if all(isinstance(c, IRI) and is_writable(c) for c in row))
            )
            theirs = algebra.Project(algebra.Match((tree.Values(keys, named), step)), columns)
            if named:
                triples = algebra.Append((triples, algebra.Slice(theirs, survey.effort.sampled)))
        figures = _figures(triples, (PROPERTY,), coded=not inverse)
        rows, more = await survey.most(figures, PROPERTY.name, "items", survey.effort.listed)
        if more:
            survey.note(f"Only the {len(rows)} most used properties are listed.")
        return [
            _facet(hifun.Attribute((*path.steps, hifun.Property(iri, inverse))), row, sampled)
            for iri, row in rows
        ]

    return await survey.scan(algebra.Project(algebra.Join(starts, algebra.Match((step,))), columns), read)


def _figures(table: algebra.Table, keys: tuple[Var, ...], coded: bool) -> algebra.Table:
    table = algebra.Distinct(table)
    figures = [count("pairs"), count("items", ITEM.name), count("values", VALUE.name)]
    figures.append(tree.Bind(formula("SAMPLE(?o)"), Var("example")))
    if coded:
        table = algebra.Extend(table, _CODE, _CODING)
        figures += (
            tree.Bind(formula(f"SUM(IF(?code = {code}, 1, 0))"), Var(f"{kind}s"))
            for kind, code in _CODES.items()
        )
    return algebra.Summarize(table, keys, tuple(figures))


def _facet(attribute: hifun.Attribute, row: Solution, sampled: bool) -> Facet:
    kind = max(_CODES, key=lambda kind: number(row, f"{kind}s"))
    example, items = row.get("example"), number(row, "items")
    facet = Facet(attribute, kind, items, number(row, "values"), number(row, "pairs"), example, sampled)
    if kind is Kind.NUMBER and isinstance(example, Literal):  # to Virtuoso a boolean is a number
        return replace(
            facet, kind={_YEAR: Kind.YEAR, XSD_BOOLEAN: Kind.TEXT}.get(example.datatype or XSD_STRING, kind)
        )
    return facet

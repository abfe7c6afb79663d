"""Suggested views: the few charts of some items that differ most from the whole.

Every pair of a dimension and a measure is tried, on the values of a bounded number of items that one query
fetches. That only ranks them: a chart is the answer of its own HIFUN query.
"""

import asyncio
import math
import re
from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal

from sparqlens.catalog.cubes import Role, components_of
from sparqlens.catalog.examples import is_of_a_schema
from sparqlens.catalog.names import local_name
from sparqlens.explore import deviation, edits
from sparqlens.explore.facets import Facet, Kind
from sparqlens.explore.items import ITEM, Items, cube_of
from sparqlens.explore.values import as_number, round_width, through
from sparqlens.hifun import tree as hifun
from sparqlens.hifun.values import SPELLS_DATE, spells
from sparqlens.sparql import tree
from sparqlens.sparql.namespaces import XSD_DECIMAL, XSD_INTEGER
from sparqlens.sparql.terms import IRI, Literal, Term, Var
from sparqlens.table import algebra

SAMPLED_ITEMS = 500

_VIEWS = 4
_DIMENSIONS, _MEASURES = 6, 6
_VALUES_AN_ITEM = 2  # on average, beyond which an attribute's values are not fetched
_BARS = 12
_COORDINATE = re.compile("lat|latitude|long?|lng|longitude", re.IGNORECASE)

_Columns = Mapping[hifun.Attribute, Mapping[Term, Sequence[Term]]]  # for each attribute, each item's values


@dataclass(frozen=True, slots=True)
class View:
    query: hifun.Query
    deviation: deviation.Deviation


@dataclass(frozen=True, slots=True)
class Candidates:
    """The facets that are worth a chart, the most promising first."""

    dimensions: Sequence[Facet]
    measures: Sequence[Facet]
    aggregate: str  # a cube's measures are made to be added up; elsewhere a sum may mean nothing

    def plain_view(self, items: Items) -> hifun.Query:
        """One that needs no further look-up."""
        query = edits.counting(items.context)
        if self.measures and (self.aggregate == "SUM" or not self.dimensions):
            query = edits.toggle_operation(query, hifun.Operation(self.measures[0].attribute, self.aggregate))
        for facet in self.dimensions[:1]:
            attribute = through(facet.attribute, "year") if facet.kind is Kind.DATE else facet.attribute
            query = _chart(query, facet, attribute)
        return query


async def candidates_among(items: Items, facets: Sequence[Facet]) -> Candidates:
    """`facets` are one step from the items."""
    cube = cube_of(items.context)
    components = await components_of(items.lookups.survey, cube) if cube else ()
    roles = {hifun.Attribute((hifun.Property(each.iri),)): each.role for each in components}
    widest = max((facet.items for facet in facets), default=0)
    usable = [f for f in facets if f.values > 1 and f.items >= widest / 10 and not _is_noise(f)]
    dimensions = [
        f for f in usable if roles.get(f.attribute, Role.DIMENSION) is Role.DIMENSION and _groups(f, roles)
    ]
    dimensions.sort(key=lambda f: (f.items < widest / 2, _is_inverse(f), f.several, max(f.values, _BARS)))
    measures = [
        facet
        for facet in usable
        if facet.kind is Kind.NUMBER and roles.get(facet.attribute, Role.MEASURE) is Role.MEASURE
    ]
    return Candidates(dimensions[:_DIMENSIONS], measures[:_MEASURES], "SUM" if cube else "AVG")


async def views_of(items: Items, candidates: Candidates) -> list[View]:
    """The best first. No two have the same dimension, and a measure comes twice only for want of others."""
    fixed = {test.attribute for test in items.tests if isinstance(test, hifun.Test)}
    facets = list(dict.fromkeys([*candidates.dimensions, *candidates.measures]))
    attributes = [facet.attribute for facet in facets]
    if not attributes:
        return []
    samples = [items, items.passing(())] if items.tests else [items]
    part, *whole = await asyncio.gather(*(_sample(each, attributes) for each in samples))
    views = [
        view
        for facet in facets
        if not any(a and a.steps[: len(facet.attribute.steps)] == facet.attribute.steps for a in fixed)
        for view in _views_by(facet, items, candidates, part, whole[0] if whole else None)
    ]
    views.sort(key=lambda view: -view.deviation.distance)
    chosen: dict[hifun.Attribute, View] = {}
    for uses in range(_VIEWS):
        for view in views:
            alike = sum(each.query.operations == view.query.operations for each in chosen.values())
            if len(chosen) < _VIEWS and alike <= uses:
                chosen.setdefault(view.query.grouping.dimensions[0].attribute, view)
    return sorted(chosen.values(), key=lambda view: -view.deviation.distance)


def _views_by(
    facet: Facet, items: Items, candidates: Candidates, part: _Columns, whole: _Columns | None
) -> Iterator[View]:
    is_dimension = facet in candidates.dimensions
    level = _Level(facet, whole or part, binned=not is_dimension)
    groups = level.groups(part), whole and level.groups(whole)
    if len(groups[0]) < 2 or (not is_dimension and not whole and len(candidates.dimensions) >= _VIEWS):
        return
    operations = [edits.COUNT] if candidates.aggregate == "AVG" or not candidates.measures else []
    if is_dimension or not operations:
        operations += (
            hifun.Operation(m.attribute, candidates.aggregate) for m in candidates.measures if m != facet
        )
    for operation in operations:
        bags = (
            _bags(groups[0], part, operation),
            _bags(groups[1], whole, operation) if whole and groups[1] else None,
        )
        found = (deviation.of_averages if operation.aggregate == "AVG" else deviation.of_totals)(*bags)
        if not whole and operation.aggregate != "AVG":  # hardly anything is spread evenly, so it says less
            found = replace(found, distance=found.distance / (4 if is_dimension else 16))
        query = replace(edits.counting(items.context, items.tests), operations=(operation,))
        if any(bags[0].values()):
            yield View(_chart(query, facet, level.attribute), found)


class _Level:
    """A facet as a dimension: dates by year, and numbers in bins."""

    def __init__(self, facet: Facet, columns: _Columns, binned: bool) -> None:
        self._base = self.attribute = facet.attribute
        self._by_year, self._width = facet.kind is Kind.DATE, None
        if self._by_year:
            self.attribute = through(self._base, "year")
        elif binned:
            numbers = [n for bag in columns[self._base].values() for n in _numbers(bag)]
            self._width = round_width(max(numbers, default=0) - min(numbers, default=0))
            self.attribute = through(self._base, "bin", self._width)

    def groups(self, columns: _Columns) -> Mapping[Hashable, list[Term]]:
        groups = defaultdict[Hashable, list[Term]](list)
        for item, values in columns[self._base].items():
            for group in dict.fromkeys(map(self._group, values)):
                if group is not None:
                    groups[group].append(item)
        return groups

    def _group(self, value: Term) -> Term | None:
        if self._by_year:
            text = value.value if isinstance(value, Literal) else ""
            return Literal(text[: text.index("-", 1)], XSD_INTEGER) if spells(SPELLS_DATE, text) else None
        if self._width is None:
            return value
        number, width = as_number(value), Decimal(self._width.value)
        return (
            None
            if number is None
            else Literal(f"{math.floor(Decimal(repr(number)) / width) * width:f}", XSD_DECIMAL)
        )


def _bags(
    groups: Mapping[Hashable, list[Term]], columns: _Columns, operation: hifun.Operation
) -> deviation.Bags:
    if operation == edits.COUNT:
        return {group: [1.0] * len(members) for group, members in groups.items()}
    values = {item: _numbers(bag) for item, bag in columns[operation.measure].items()}
    return {group: [n for item in members for n in values.get(item, ())] for group, members in groups.items()}


def _numbers(values: Sequence[Term]) -> list[float]:
    return [number for number in map(as_number, values) if number is not None and abs(number) < 1e100]


async def _sample(items: Items, attributes: Sequence[hifun.Attribute]) -> _Columns:
    """In one query, since a blank node may have another label in the next answer."""
    columns = {attribute: Var(f"value{index}") for index, attribute in enumerate(attributes)}
    some = algebra.Slice(algebra.Distinct(items.table()), SAMPLED_ITEMS)
    branches = tuple(algebra.Match((_triple(attribute, column),)) for attribute, column in columns.items())
    survey = items.lookups.survey
    rows = await survey.rows(
        algebra.Slice(algebra.Join(some, algebra.Append(branches)), survey.effort.sampled - 1)
    )
    found: dict[hifun.Attribute, dict[Term, list[Term]]] = {attribute: {} for attribute in attributes}
    by_name = {column.name: found[attribute] for attribute, column in columns.items()}
    for row in rows:
        for name, value in row.items():
            if name in by_name:
                by_name[name].setdefault(row[ITEM.name], []).append(value)
    return found


def _triple(attribute: hifun.Attribute, value: Var) -> tree.TriplePattern:
    name, inverse = _property(attribute)
    return tree.TriplePattern(value, name, ITEM) if inverse else tree.TriplePattern(ITEM, name, value)


def _property(attribute: hifun.Attribute) -> tuple[IRI, bool]:
    (step,) = attribute.steps
    assert isinstance(step, hifun.Property)
    assert isinstance(step.name, IRI)
    return step.name, step.inverse


def _chart(query: hifun.Query, facet: Facet, attribute: hifun.Attribute) -> hifun.Query:
    query = edits.toggle_dimension(query, hifun.Dimension(attribute))
    is_long = facet.kind in (Kind.RESOURCE, Kind.TEXT) and (facet.values > _BARS or facet.sampled)
    return edits.top(query, _BARS) if is_long else query


def _groups(facet: Facet, roles: Mapping[hifun.Attribute, Role]) -> bool:
    """Whether its values are shared enough to make groups."""
    if facet.kind in (Kind.DATE, Kind.YEAR) or facet.attribute in roles:
        return True
    return facet.kind is not Kind.NUMBER and facet.values <= facet.items / 2 and _has_names(facet)


def _has_names(facet: Facet) -> bool:
    return isinstance(facet.example, IRI | Literal)


def _is_inverse(facet: Facet) -> bool:
    return _property(facet.attribute)[1]


def _is_noise(facet: Facet) -> bool:
    name, _ = _property(facet.attribute)
    return (
        is_of_a_schema(name)
        or bool(_COORDINATE.fullmatch(local_name(name)))
        or facet.pairs > _VALUES_AN_ITEM * facet.items
    )

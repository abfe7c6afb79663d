"""Suggested views: the few charts of some items that differ most from the whole.

Every pair of a dimension and a measure is tried, on the values of a bounded number of items that one query
fetches. That only ranks them: a chart is the answer of its own HIFUN query.
"""

import asyncio
import re
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import lru_cache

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
_DIMENSIONS, _MEASURES = 6, 10
_VALUES_AN_ITEM = 2  # on average, beyond which an attribute's values are not fetched
_BARS, _TOP = 12, 8  # of more groups than the first, a chart has the greatest
_REPETITION = 3  # by which a view counts less for each one before it with its dimension, or its measure
_LOPSIDED = 0.7  # of the items in one bin, which leaves the other bars too small to read
_ROWS = 9_999  # of a sample: under the usual cap of a store, so that one request fetches it
_COORDINATE = re.compile("lat|latitude|long?|lng|longitude", re.IGNORECASE)

_Groups = Mapping[Hashable, Sequence[int]]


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
            query = _chart(query, facet, _level(facet))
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
    dimensions.sort(
        key=lambda f: (f.items < widest / 2, _is_inverse(f), f.pairs > 1.2 * f.items, max(f.values, _BARS))
    )
    measures = [
        facet
        for facet in usable
        if facet.kind is Kind.NUMBER and roles.get(facet.attribute, Role.MEASURE) is Role.MEASURE
    ]
    return Candidates(dimensions[:_DIMENSIONS], measures[:_MEASURES], "SUM" if cube else "AVG")


async def views_of(items: Items, candidates: Candidates) -> list[View]:
    """The best first."""
    fixed = {test.attribute for test in items.tests if isinstance(test, hifun.Test)}
    facets = list(dict.fromkeys([*candidates.dimensions, *candidates.measures]))
    if not facets:
        return []
    samples = [items, await items.passing(())] if items.tests else [items]
    part, *whole = await asyncio.gather(*(_sample(each, facets) for each in samples))
    trials = [
        trial
        for facet in facets
        if not any(a and a.steps[: len(facet.attribute.steps)] == facet.attribute.steps for a in fixed)
        for trial in _trials(facet, candidates, part, whole[0] if whole else None)
    ]
    merits = {index: trial.deviation.distance + 1e-9 for index, trial in enumerate(trials)}
    views: list[View] = []
    while merits and len(views) < _VIEWS:
        best = trials[index := max(merits, key=merits.__getitem__)]
        del merits[index]
        for other in merits:
            alike = (trials[other].facet is best.facet) + (trials[other].operation == best.operation)
            merits[other] /= _REPETITION**alike
        query = replace(edits.counting(items.context, items.tests), operations=(best.operation,))
        views.append(View(_chart(query, best.facet, best.attribute), best.deviation))
    return views


@dataclass(frozen=True, slots=True)
class _Trial:
    facet: Facet
    attribute: hifun.Attribute  # the facet as a dimension
    operation: hifun.Operation
    deviation: deviation.Deviation


@dataclass(frozen=True, slots=True)
class _Sample:
    """For each attribute, each item's values. An item is known by a number."""

    terms: Mapping[hifun.Attribute, Mapping[int, Sequence[Term]]]
    numbers: Mapping[hifun.Attribute, Mapping[int, Sequence[float]]]
    size: int

    def groups(self, attribute: hifun.Attribute) -> _Groups:
        """The items in each group that a dimension makes."""
        base = hifun.Attribute(attribute.steps[:1])
        keys: Mapping[int, Iterable[Hashable]]
        match attribute.steps[-1]:
            case hifun.Function("bin", [width]):
                wide = float(width.value)
                keys = {
                    i: (_edge(int(n // wide), width.value) for n in bag)
                    for i, bag in self.numbers[base].items()
                }
            case hifun.Function("year"):
                keys = {item: map(_year, bag) for item, bag in self.terms[base].items()}
            case _:
                keys = self.terms[base]
        groups = defaultdict[Hashable, list[int]](list)
        for item, own in keys.items():
            for group in dict.fromkeys(own):
                if group is not None:
                    groups[group].append(item)
        return groups

    def bags(self, groups: _Groups, operation: hifun.Operation) -> deviation.Bags:
        if operation == edits.COUNT:
            return {group: [1.0] * len(members) for group, members in groups.items()}
        numbers = self.numbers[operation.measure]
        return {
            group: [n for item in members for n in numbers.get(item, ())] for group, members in groups.items()
        }


def _trials(facet: Facet, candidates: Candidates, part: _Sample, whole: _Sample | None) -> Iterator[_Trial]:
    is_dimension = facet in candidates.dimensions
    attribute = _level(facet) if is_dimension else _bins(facet, whole or part)
    groups, usual = part.groups(attribute), whole.groups(attribute) if whole else {}
    if len(groups) < 2 or not (is_dimension or max(map(len, groups.values())) < _LOPSIDED * part.size):
        return
    covered = len(part.terms[facet.attribute]) / part.size
    is_cube = candidates.aggregate == "SUM" and candidates.measures
    operations = [] if is_cube else [edits.COUNT]
    if is_dimension:
        operations += (
            hifun.Operation(m.attribute, candidates.aggregate) for m in candidates.measures if m != facet
        )
    for operation in operations:
        bags = part.bags(groups, operation)
        if max(map(len, bags.values())) < (
            deviation.ENOUGH if operation.aggregate == "AVG" and _is_long(facet) else 1
        ):
            continue
        compare = deviation.of_averages if operation.aggregate == "AVG" else deviation.of_totals
        found = compare(bags, whole.bags(usual, operation) if whole else None)
        weight = covered
        if not whole and operation.aggregate != "AVG":  # hardly anything is spread evenly, so it says less
            weight /= 8 if is_dimension else 32
        yield _Trial(facet, attribute, operation, replace(found, distance=found.distance * weight))


def _level(facet: Facet) -> hifun.Attribute:
    return through(facet.attribute, "year") if facet.kind is Kind.DATE else facet.attribute


def _bins(facet: Facet, sample: _Sample) -> hifun.Attribute:
    numbers = [number for bag in sample.numbers[facet.attribute].values() for number in bag]
    width = round_width(max(numbers, default=0) - min(numbers, default=0))
    is_each = facet.is_whole and float(width.value) <= 1
    return facet.attribute if is_each else through(facet.attribute, "bin", width)


@lru_cache(256)
def _edge(index: int, width: str) -> Literal:
    return Literal(f"{index * Decimal(width):f}", XSD_DECIMAL)


def _year(value: Term) -> Literal | None:
    text = value.value if isinstance(value, Literal) else ""
    return Literal(text[: text.index("-", 1)], XSD_INTEGER) if spells(SPELLS_DATE, text) else None


async def _sample(items: Items, facets: Sequence[Facet]) -> _Sample:
    """In one query, since a blank node may have another label in the next answer."""
    columns = {f"value{index}": facet for index, facet in enumerate(facets)}
    some = algebra.Slice(algebra.Distinct(items.table()), SAMPLED_ITEMS)
    branches = tuple(algebra.Match((_triple(facet.attribute, Var(name)),)) for name, facet in columns.items())
    rows = await items.lookups.survey.rows(algebra.Slice(algebra.Join(some, algebra.Append(branches)), _ROWS))
    cells: dict[str, dict[int, list[Term]]] = {name: {} for name in columns}
    known: dict[Term, int] = {}
    for row in rows:
        item = known.setdefault(row[ITEM.name], len(known))
        for name in row.keys() & cells.keys():
            cells[name].setdefault(item, []).append(row[name])
    numbers = {
        facet.attribute: {item: _numbers(bag) for item, bag in cells[name].items()}
        for name, facet in columns.items()
        if facet.kind is Kind.NUMBER
    }
    return _Sample({facet.attribute: cells[name] for name, facet in columns.items()}, numbers, len(known))


def _numbers(values: Sequence[Term]) -> list[float]:
    return [number for number in map(as_number, values) if number is not None and abs(number) < 1e100]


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
    if not _is_long(facet):
        return query
    if query.operations[0].aggregate == "AVG":  # or the greatest would be those of single items
        enough = hifun.Test(None, ">=", (Literal(str(deviation.ENOUGH), XSD_INTEGER),))
        query = replace(query, operations=(*query.operations, replace(edits.COUNT, restriction=enough)))
    return edits.top(query, _TOP)


def _is_long(facet: Facet) -> bool:
    return facet.kind in (Kind.RESOURCE, Kind.TEXT) and (facet.values > _BARS or facet.sampled)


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

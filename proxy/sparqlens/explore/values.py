"""The values of a facet with their counts, and the levels at which numbers and dates are grouped."""

import math
from dataclasses import dataclass
from decimal import Decimal

from sparqlens.catalog.survey import count, number
from sparqlens.explore.items import ITEM, VALUE, Items
from sparqlens.hifun import tree as hifun
from sparqlens.hifun import values
from sparqlens.sparql import tree
from sparqlens.sparql.namespaces import XSD_DECIMAL, XSD_INTEGER
from sparqlens.sparql.terms import Literal, Term, Var
from sparqlens.table import algebra
from sparqlens.table.formula import formula

_BINS = 12  # at most
_NARROWEST, _WIDEST = -6, 14  # powers of ten, within what `bin` takes


@dataclass(frozen=True, slots=True)
class Tally:
    counts: tuple[tuple[Term, int], ...]  # each value with the items that have it, the most used first
    more: bool
    sampled: bool


async def tally(items: Items, attribute: hifun.Attribute, limit: int) -> Tally:
    survey = items.lookups.survey

    async def read(pairs: algebra.Table, sampled: bool) -> Tally:
        counts = algebra.Summarize(pairs, (VALUE,), (count("items", ITEM.name),))
        order = tree.OrderKey(Var("items"), descending=True), tree.OrderKey(formula("STR(?o)"))
        rows = await survey.rows(algebra.Slice(algebra.Sort(counts, order), limit + 1))
        found = tuple((row[VALUE.name], number(row, "items")) for row in rows if VALUE.name in row)
        return Tally(found[:limit], len(found) > limit, sampled)

    return await survey.scan(items.table(attribute), read)


async def width_for(items: Items, attribute: hifun.Attribute) -> Literal:
    """Of bins for the attribute's numbers."""
    survey, read = items.lookups.survey, Var("number")
    first = algebra.Slice(items.table(attribute), survey.effort.sampled)
    numbers = algebra.Where(algebra.Extend(first, read, values.number(VALUE)), formula("BOUND(?number)"))
    ends = tuple(tree.Bind(formula(f"{end}(?number)"), Var(end)) for end in ("MIN", "MAX"))
    rows = await survey.rows(algebra.Summarize(numbers, (), ends))
    found = [end for row in rows for cell in row.values() if (end := as_number(cell)) is not None]
    return round_width(max(found, default=0) - min(found, default=0))


def round_width(span: float) -> Literal:
    """1, 2 or 5 times a power of ten.

    >>> [round_width(span).value for span in (0, 0.7, 490, 1.4e9)]
    ['1', '0.1', '50', '200000000']
    """
    least = min(span / _BINS, 10.0**_WIDEST) or 1
    power = max(math.floor(math.log10(least)), _NARROWEST)
    width = next(each for factor in (1, 2, 5, 10) if (each := Decimal(factor).scaleb(power)) >= least * 0.999)
    return Literal(f"{width.normalize():f}", XSD_INTEGER if width >= 1 else XSD_DECIMAL)


def as_number(term: object) -> float | None:
    if isinstance(term, Literal) and values.spells(values.SPELLS_NUMBER, term.value):
        return read if math.isfinite(read := float(term.value)) else None
    return None


def through(attribute: hifun.Attribute, function: str, *arguments: Literal) -> hifun.Attribute:
    return hifun.Attribute((*attribute.steps, hifun.Function(function, arguments)))


def summed_up(attribute: hifun.Attribute, operator: str) -> hifun.Attribute:
    """One value for each item."""
    return hifun.Attribute((hifun.Operator(operator, attribute),))

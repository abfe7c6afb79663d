"""Keep the walks that pass a restriction."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from sparqlens.hifun import tree as hifun
from sparqlens.hifun.comparison import any_of, compare, compare_values, negation
from sparqlens.hifun.reach import binds_its_start, may_part, may_repeat, plain_steps
from sparqlens.hifun.values import Value
from sparqlens.sparql import tree
from sparqlens.sparql.terms import IRI, Literal, Var
from sparqlens.table import algebra
from sparqlens.table.formula import formula
from sparqlens.table.variables import always_bound

if TYPE_CHECKING:
    from sparqlens.hifun.walks import Point, Walks


def restrict(walks: Walks, item: Point, own: Value | None, restriction: hifun.Restriction) -> None:
    """A test with an attribute follows it from `item`, and one without looks at `own`."""
    for part in hifun.conjuncts(restriction):
        if isinstance(part, hifun.Or) and len(merged := _merged(part.operands)) == 1:
            part = merged[0]
        if isinstance(part, hifun.Test) and part.attribute is not None:
            if not _may_multiply(part):
                _require(walks, item, part)
                continue
            inner = walks.before(item, part.attribute)
            _require(inner, item, part)
            walks.join(algebra.Distinct(algebra.Project(inner.table, item.identity)))
        elif not (isinstance(part, hifun.Not) and _exclude(walks, item, part.operand)):
            walks.where(_condition(walks, item, own, part))


def _exclude(walks: Walks, item: Point, restriction: hifun.Restriction) -> bool:
    """Drop the items from which a path leads to an IRI, if that is the restriction.

    The rows that a join repeats are those that go, so the walks need no grouping.
    """
    match restriction:
        case hifun.Test(hifun.Attribute([first, *rest]), "=", [IRI() as constant]) if rest and all(
            isinstance(step, hifun.Property) for step in (first, *rest)
        ):
            inner, stop = walks.apart(item, hifun.Attribute((first,)))
            inner.follow(stop, hifun.Attribute(tuple(rest)), constant)
            walks.left_join(algebra.Distinct(inner.table))  # Oxigraph would run a plain pattern for each row
            walks.where(formula("!BOUND(?stop)", stop=stop.variable))
            return True
    return False


def binding(table: algebra.Table, *columns: Var) -> algebra.Table:
    """Of a user's pattern, the rows that bind the columns. Walks always bind theirs."""
    sure = always_bound(tree.Group(table.patterns)) if isinstance(table, algebra.Match) else columns
    for column in columns:
        if column not in sure:
            table = algebra.Where(table, formula("BOUND(?v)", v=column))
    return table


def scalar(walks: Walks, constant: hifun.Scalar) -> Value:
    """A column with the value of a query, unbound if it has none."""
    table, value = walks.translation.scalar(constant)
    walks.join(table)
    return value


def _may_multiply(test: hifun.Test) -> bool:
    """Whether it is cheaper apart: the store would join each of its walks to the rows before it tests one."""
    assert test.attribute is not None
    by_index = test.operator == "=" and [type(constant) for constant in test.constants] == [IRI]
    fans_out = any(isinstance(step, hifun.Property) and step.inverse for step in plain_steps(test.attribute))
    return fans_out and not by_index and binds_its_start(test.attribute)


def _require(walks: Walks, item: Point, test: hifun.Test) -> None:
    """Keep the rows whose item has some value that passes, once for each such walk."""
    assert test.attribute is not None
    match test.operator, test.constants:
        case "=", [IRI() as constant]:
            walks.follow(item, test.attribute, constant)
            is_plain = all(isinstance(step, hifun.Property) for step in test.attribute.steps)
            walks.repeats |= not is_plain or may_repeat(test.attribute, walks.translation.functional)
        case _:
            end = walks.follow(item, test.attribute)
            walks.where(_compare(walks, end.value, test))
            walks.repeats |= any(
                may_part(step, walks.translation.functional) for step in plain_steps(test.attribute)
            )


def _condition(
    walks: Walks, item: Point, own: Value | None, restriction: hifun.Restriction, holds: bool = True
) -> tree.Expression:
    """True where the restriction holds or, if not `holds`, where it fails."""
    match restriction:
        case hifun.Not(operand):
            return _condition(walks, item, own, operand, not holds)
        case hifun.And(operands) | hifun.Or(operands):
            is_and = isinstance(restriction, hifun.And)
            parts = [
                _condition(walks, item, own, o, holds) for o in (operands if is_and else _merged(operands))
            ]
            return tree.And(tuple(parts)) if is_and == holds and len(parts) > 1 else any_of(parts)
    if restriction.attribute is None or not restriction.attribute.steps:
        value = own if restriction.attribute is None else item.value
        assert value is not None
        return _compare(walks, value, restriction, holds)
    if isinstance(step := restriction.attribute.steps[0], hifun.Cell) and not restriction.attribute.steps[1:]:
        cell = item.cells[step.column]
        has_one = formula("BOUND(?v)" if holds else "!BOUND(?v)", v=cell.variable)
        both = has_one, _compare(walks, cell, restriction, holds)
        return tree.And(both) if holds else tree.Or(both)
    inner = walks.before(item, restriction.attribute)
    _require(inner, item, restriction)
    # Not EXISTS, which Virtuoso silently drops or inverts in and around subqueries.
    found = walks.fresh("found")
    count = tree.Bind(formula("MAX(1)"), found)
    walks.left_join(algebra.Summarize(inner.table, item.identity, (count,)))
    return formula("BOUND(?found)" if holds else "!BOUND(?found)", found=found)


def _compare(walks: Walks, value: Value, test: hifun.Test, holds: bool = True) -> tree.Expression:
    operator = "=" if test.operator == "!=" else test.operator
    constants = [constant for constant in test.constants if isinstance(constant, IRI | Literal)]
    ways = [compare(value, operator, constants, lambda: walks.number(value))] if constants else []
    for constant in test.constants:
        if isinstance(constant, hifun.Scalar):
            ways.append(compare_values(value, operator, scalar(walks, constant), walks.number))
    return any_of(ways) if holds == (test.operator != "!=") else negation(any_of(ways))


def _merged(alternatives: tuple[hifun.Restriction, ...]) -> list[hifun.Restriction]:
    """`a = 1 OR a = 2` as `a IN (1, 2)`, which follows the attribute once."""
    tests: dict[tuple[hifun.Attribute | None, str], list[hifun.Test]] = {}
    others = []
    for operand in alternatives:
        if isinstance(operand, hifun.Test) and operand.operator != "!=":
            tests.setdefault((operand.attribute, operand.operator), []).append(operand)
        else:
            others.append(operand)
    merged = [
        replace(alike[0], constants=tuple(c for t in alike for c in t.constants)) for alike in tests.values()
    ]
    return [*merged, *others]
